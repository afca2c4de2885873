"""Sets up a virtual environment in .venv, and runs pessrae or its tests there. Needs only Python 3.11+.

python3 run.py assess          any pessrae command
python3 run.py test [ARGS]     the tests; ARGS go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Does nothing if this pyproject.toml has already been installed with this extra."""
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}"
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    print(f"Installing pessrae into {ENVIRONMENT} ...", file=sys.stderr)
    if not any(ENVIRONMENT.glob("*/pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    project = f"{ROOT}[{extra}]" if extra else str(ROOT)
    options = ["--quiet", "--disable-pip-version-check", "--editable", project]
    if subprocess.run([PYTHON, "-m", "pip", "install", *options], stdout=sys.stderr, check=False).returncode:
        sys.exit("The installation failed; pip's reason is above.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.hexversion < 0x030B0000:
        sys.exit("pessrae needs Python 3.11 or later.")
    testing = arguments[:1] == ["test"]
    install("test" if testing else "")
    command = ["pytest", "--numprocesses=auto", *arguments[1:]] if testing else ["pessrae", *arguments]
    with subprocess.Popen([PYTHON, "-P", "-m", *command], cwd=ROOT if testing else None) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # it has had the Ctrl-C too, and may need time to leave a bench safe
                continue


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
