"""Small bugs in the bundled firmware. `bugs/NAME.diff` plants one, and `bugs/NAME.toml` shows it."""

import re
from pathlib import Path

from hil.source_folder import write_sources
from sim.design.firmware_source import FirmwareSource

FOLDER = Path(__file__).parent / "bugs"
BUGS = sorted(path.stem for path in FOLDER.glob("*.diff"))


def planted(folder, *bugs):
    """A copy of the firmware with these bugs."""
    files = dict(FirmwareSource.read().files)
    for bug in bugs:
        _, *pieces = re.split(
            r"^--- .*\n\+\+\+ b/(\S+).*\n", (FOLDER / f"{bug}.diff").read_text(), flags=re.M
        )
        for name, hunks in zip(pieces[::2], pieces[1::2], strict=True):
            for hunk in re.split(r"^@@.*\n", hunks, flags=re.M)[1:]:
                lines = hunk.splitlines(keepends=True)
                old, new = ("".join(line[1:] for line in lines if line[0] in marks) for marks in (" -", " +"))
                assert old in files[name], f"{bug}.diff no longer fits {name}"
                files[name] = files[name].replace(old, new, 1)
    return write_sources(folder, files)


def changed(folder, name, old, new):
    files = FirmwareSource.read().files
    assert files[name].count(old) == 1
    return write_sources(folder, files | {name: files[name].replace(old, new)})
