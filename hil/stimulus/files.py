"""What goes on the stimulus board."""

import hashlib
from pathlib import Path

from hil.agent import builds

FIRMWARE = Path(__file__).resolve().parent / "onboard"


def stimulus_files() -> dict[str, str]:
    return _sources() | {"identity.py": f'FINGERPRINT = "{fingerprint()}"\n'}


def fingerprint() -> str:
    return hashlib.sha256(repr(_sources()).encode()).hexdigest()[:16]


def _sources() -> dict[str, str]:
    paths = [*sorted(FIRMWARE.glob("*.py")), builds.ONBOARD / "agent" / "link.py", builds.FRAMING]
    return {path.name: path.read_text("utf-8") for path in paths}
