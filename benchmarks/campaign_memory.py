"""Peak memory of each process of `pessrae assess`, for one campaign and for another ten times its size.

Fails if a process passes 500 MB, or if the larger campaign needs a quarter more. Options other than --runs go
to `pessrae assess`. Needs Linux, whose /proc has each process's peak.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

LIMIT_MB = 500
MOST_GROWTH = 1.25


def peak_mb(pid: int) -> float:
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else 0.0


def measure(runs: int, options: list[str]) -> dict[str, float]:
    peaks = {"command": 0.0, "largest worker": 0.0}
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "pessrae",
            "assess",
            "--no-check",
            "--runs",
            str(runs),
            "--out",
            folder,
            *options,
        ]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            pid = process.pid
            while process.poll() is None:
                with suppress(OSError):  # a process has just ended
                    peaks["command"] = max(peaks["command"], peak_mb(pid))
                    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                        peaks["largest worker"] = max(peaks["largest worker"], peak_mb(int(child)))
                time.sleep(0.1)
        results = Path(folder, "results.json")
        if not results.exists() or json.loads(results.read_bytes())["runs"] < runs:
            sys.exit(f"the campaign of {runs} runs did not finish")
    return peaks


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--runs", type=int, default=2000, help="of the smaller campaign")
    arguments, options = parser.parse_known_args()
    small, large = measure(arguments.runs, options), measure(10 * arguments.runs, options)
    failed = False
    for process in filter(small.get, small):
        growth = large[process] / small[process]
        failed |= large[process] > LIMIT_MB or growth > MOST_GROWTH
        print(
            f"{process}: {small[process]:.0f} MB for {arguments.runs} runs, "
            f"{large[process]:.0f} MB for {10 * arguments.runs} ({growth:.2f} times)"
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
