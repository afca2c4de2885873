"""Runs what a page of the manual tells its reader to do."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def code_blocks(page):
    """The language and text of each."""
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"), re.M | re.S)


def run_pytest(*arguments):
    """In the current folder, with pessrae's plugin and no other."""
    command = [sys.executable, "-m", "pytest", "-p", "pessrae.pytest_plugin", *arguments]
    environment = os.environ | {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTEST_ADDOPTS": "",
        "PYTHONPATH": str(ROOT),
    }
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)


def apply_diff(block):
    heading, *lines = block.splitlines(keepends=True)
    path = Path(heading.removeprefix("---").strip())
    old, new = ("".join(line[1:] for line in lines if line[0] in marks) for marks in (" -", " +"))
    text = path.read_text("utf-8")
    assert text.count(old) == 1, f"{path} must have this once:\n{old}"
    path.write_text(text.replace(old, new), "utf-8")


def run_console(block, cli, monkeypatch):
    """Each command must print the lines below it, and succeed unless the page goes on to show its status."""
    steps = [step.splitlines() for step in re.split(r"^\$ ", block, flags=re.M)[1:]]
    status = 0
    for line, *expected in steps:
        program, *arguments = shlex.split(line)
        assert status == 0 or line == "echo $?", f"the command before `{line}` ended with {status}"
        if program == "pessrae":
            outcome = cli(*arguments, *(["--jobs", 1] if arguments[0] in ("assess", "check") else []))
            status, printed = outcome.status, outcome.stdout + outcome.stderr
        elif program == "pytest":
            finished = run_pytest(*arguments)
            status, printed = finished.returncode, finished.stdout
        elif program == "cd":
            monkeypatch.chdir(*arguments)
            printed = ""
        else:
            assert line == "echo $?"
            status, printed = 0, str(status)
        _assert_printed(expected, printed)
    assert status == 0


def _assert_printed(expected, printed):
    lines = [_squeezed(line) for line in printed.splitlines()]
    for line in filter(None, map(_squeezed, expected)):
        pattern = ".*".join(re.escape(piece.strip()) for piece in line.split("..."))
        assert any(re.fullmatch(pattern, each) for each in lines), f"`{line}` is not in:\n{printed}"


def _squeezed(line):
    """Without the spaces and rules of a table, whose widths follow its contents."""
    return " ".join(line.replace("─", "").split())
