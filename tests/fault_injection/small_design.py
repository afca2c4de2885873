"""A design whose campaign takes seconds. Import the fixtures that a test module needs from here."""

import shutil
from pathlib import Path

import pytest

from fault_injection.campaign import Depth
from pessrae.assessing import assess

RUNS = 30

DESIGN = """\
format = 1
name = "small"
extends = "improved"
worksheet = "small.csv"
functions = ["overspeed", "reversal"]

[analysis]
running_s = 0.5
"""

# RL6 is detected, D11 stays hidden and harmless, and PS1 freezes both channels: a hazard.
WORKSHEET = """\
ref,function,part_fit,mode,share_percent,effect,diagnostic,dc_percent,shared
U31,optocoupler,10,open,100,dangerous,A/B comparison,90,no
RL6,relay,500,short,40,dangerous,relay feedback,99,no
RL6,relay,500,open,60,safe,,0,no
D11,flyback diode,6,open,100,safe,,0,no
PS1,supply,5,overvoltage,100,dangerous,,0,yes
"""


def write_design(folder: Path, more: str = "", worksheet: str = WORKSHEET) -> Path:
    """`more` is added to the end of the design file."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "small.csv").write_text(worksheet, encoding="utf-8")
    (folder / "small.toml").write_text(DESIGN + more, encoding="utf-8")
    return folder / "small.toml"


@pytest.fixture(scope="session")
def small_design(tmp_path_factory):
    return write_design(tmp_path_factory.mktemp("design"))


_made: list[Path] = []  # each module that imports a fixture gets one of its own


@pytest.fixture(scope="session")
def small_campaign(tmp_path_factory):
    """The folder of a finished campaign, which no test may change."""
    if not _made:
        folder = tmp_path_factory.mktemp("campaign")
        assess(
            write_design(tmp_path_factory.mktemp("design")),
            out=folder,
            depth=Depth(RUNS),
            jobs=1,
            check=False,
        )
        _made.append(folder)
    return _made[0]


@pytest.fixture
def campaign_copy(small_campaign, tmp_path):
    """Needs `small_campaign` imported too."""
    return Path(shutil.copytree(small_campaign, tmp_path / "copy"))
