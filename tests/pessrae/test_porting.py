import json
import tomllib
from pathlib import Path

import pytest

from tests.boards import EXAMPLES
from tests.pessrae.doc_pages import code_blocks, run_console

BLOCKS = code_blocks("porting.md")


@pytest.mark.parametrize("block", [block for language, block in BLOCKS if language == "toml"])
def test_what_the_guide_quotes_is_in_its_examples(block):
    designs = [tomllib.loads(path.read_text("utf-8")) for path in EXAMPLES.glob("*.toml")]
    assert any(tomllib.loads(block).items() <= design.items() for design in designs)


def test_every_command_of_the_guide_gives_what_the_page_shows(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in (block for language, block in BLOCKS if language == "console"):
        run_console(block, cli, monkeypatch)
    results = json.loads(Path("relay/results.json").read_text("utf-8"))
    assert "S3:jammed" in results["left_out"] and len(results["remarks"]) == 2
    assert "S3:jammed" in Path("relay/report.html").read_text("utf-8")
