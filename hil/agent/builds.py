"""The test build of one channel. Its safety code is the production build's text."""

import hashlib
from pathlib import Path

from safety_analysis.inputs.errors import InputError
from sim.build import Build
from sim.design.firmware_source import GENERATED

ONBOARD = Path(__file__).resolve().parent / "onboard"
FRAMING = Path(__file__).resolve().parent.parent / "framing.py"


def agent_files() -> dict[str, str]:
    paths = {path.relative_to(ONBOARD).as_posix(): path for path in sorted(ONBOARD.rglob("*.py"))}
    return {name: path.read_text("utf-8") for name, path in (paths | {FRAMING.name: FRAMING}).items()}


def files_with_agent(build: Build, channel: int) -> dict[str, str]:
    """The test build: the production build, the agent, and one more line at the top of main.py."""
    files, agent = build.files(channel), agent_files()
    for name in files.keys() & (agent.keys() | {"agent.py"}):
        raise InputError("the test build needs this name for its agent", build.firmware.folder / name)
    arguments = f"globals(), {fingerprint(build, channel)!r}, {module_names(build)!r}"
    start = f"__import__('agent.server').server.install({arguments})\n"
    return files | agent | {"main.py": start + files["main.py"]}


def module_names(build: Build) -> list[str]:
    """Where the firmware's state can be. A board loads modules of its own as well."""
    paths = [*build.firmware.files, GENERATED]
    return [path.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for path in paths]


def fingerprint(build: Build, channel: int) -> str:
    """Differs with the firmware, the settings and the channel, but is the same for both builds."""
    return hashlib.sha256(repr(sorted(build.files(channel).items())).encode()).hexdigest()[:16]
