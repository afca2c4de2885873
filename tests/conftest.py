import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from pessrae.cli import run

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)

    @property
    def refusal(self):
        """The one line that bad input must give."""
        assert self.status == 2, self.stdout + self.stderr
        assert len(self.stderr.splitlines()) == 1, self.stderr
        return self.stderr


@pytest.fixture
def cli(capsys):
    """Run `pessrae` with the given arguments."""

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("needs third-party reference files in ../shared/data, which are not ours to ship")
    return SHARED_DATA
