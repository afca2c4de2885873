"""The `bench` fixture: one test for the simulator, for MicroPython and for a bench file.

pytest loads this in every run of every project, so it imports nothing until a test asks for the fixture.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from pessrae.pytest_bench import Bench, OpenTarget

_OPTIONS = {
    "target": ("sim", "sim|micropython|BENCH.toml", "What the bench fixture runs on."),
    "design": ("improved", "NAME|FILE", "The design that it runs."),
    "firmware": ("", "DIR", "A firmware folder in place of the bundled one."),
}


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("pessrae")
    for name, (default, form, meaning) in _OPTIONS.items():
        group.addoption(f"--pessrae-{name}", metavar=form, help=meaning)
        parser.addini(f"pessrae_{name}", meaning, default=default)


@pytest.fixture(scope="session")
def _pessrae_target(pytestconfig: pytest.Config) -> Iterator[OpenTarget]:
    from pessrae.pytest_bench import open_target

    with open_target(pytestconfig) as target:
        yield target


@pytest.fixture
def bench(_pessrae_target: OpenTarget, request: pytest.FixtureRequest) -> Bench:
    """Runs the escalator's controller on --pessrae-target: `bench.run("overspeed", faults=[...])`."""
    from pessrae.pytest_bench import Bench

    return Bench(_pessrae_target, request.node)
