"""`pessrae fta` beside SCRAM, whole process against whole process, on a folder of Open-PSA files.

    python benchmarks/fta_scram.py ../shared/data/trees/aralia

Needs `scram` on the path and a POSIX system. Where the folder has a reference.csv, every answer is checked
against it, and a tree that it gives no answer for is left out. Exits with 1 if a target is missed.
"""

import argparse
import csv
import json
import math
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import NamedTuple

PESSRAE = [sys.executable, "-m", "pessrae", "fta", "--json", "--cut-sets", "0"]
PESSRAE_PROBABILITY = [sys.executable, "-m", "pessrae", "fta", "--json", "--probability-only"]
SCRAM = ["scram", "--bdd", "-o", os.devnull]
SCRAM_PROBABILITY = [*SCRAM, "--probability", "true", "--limit-order", "1"]
ALGORITHM_LOG = re.compile(r"The algorithm finished in (\S+)")

REPEAT_BELOW_SECONDS = 1
REPEATS = 3


class Run(NamedTuple):
    cpu_seconds: float
    megabytes: float
    output: str


class Row(NamedTuple):
    scram: float
    probability: float
    scram_algorithm: float
    with_count: float
    megabytes: float
    right: bool


def run(command: list[str]) -> Run:
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6, output)


def fastest(command: list[str]) -> Run:
    """Short runs are repeated, since their noise is as large as they are."""
    first = run(command)
    repeats = REPEATS - 1 if first.cpu_seconds < REPEAT_BELOW_SECONDS else 0
    return min([first, *(run(command) for _ in range(repeats))])


def scram_algorithm_seconds(tree: Path, patience: float) -> float:
    """What SCRAM logs for finding the cut sets, or `patience` if it takes longer.

    It is stopped there, before it lists them.
    """
    with subprocess.Popen([*SCRAM, "--verbosity", "4", tree], stderr=subprocess.PIPE, text=True) as process:
        timer = threading.Timer(patience, process.kill)
        timer.start()
        logged = next(filter(None, map(ALGORITHM_LOG.search, process.stderr or ())), None)
        timed_out = not logged and process.wait() == -signal.SIGKILL
        timer.cancel()
        process.kill()
    if not logged and not timed_out:
        sys.exit(f"SCRAM logged no time for {tree}")
    return float(logged[1]) if logged else patience


def measure(tree: Path, reference: dict[str, str] | None, patience: float) -> Row:
    scram, ours = fastest([*SCRAM_PROBABILITY, str(tree)]), fastest([*PESSRAE_PROBABILITY, str(tree)])
    algorithm, counted = scram_algorithm_seconds(tree, patience), run([*PESSRAE, str(tree)])
    probability, count = (
        json.loads(ours.output)["top_probability"],
        json.loads(counted.output)["cut_set_count"],
    )
    right = reference is None or (
        math.isclose(probability, float(reference["top_probability"]), rel_tol=1e-5)
        and count == int(reference["minimal_cut_sets"])
    )
    megabytes = max(ours.megabytes, counted.megabytes)
    return Row(scram.cpu_seconds, ours.cpu_seconds, algorithm, counted.cpu_seconds, megabytes, right)


def read_references(folder: Path) -> dict[str, dict[str, str]]:
    path = folder / "reference.csv"
    return (
        {row["tree"]: row for row in csv.DictReader(path.read_text().splitlines())} if path.exists() else {}
    )


def print_row(name: str, row: Row) -> None:
    times = " | ".join(f"{seconds:.2f}" for seconds in row[:4])
    print(f"| {name} | {times} | {row.megabytes:.0f} | {'yes' if row.right else 'NO'} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--patience", type=float, default=60, help="seconds for SCRAM's cut sets of one tree")
    arguments = parser.parse_args()
    references = read_references(arguments.folder)
    unanswered = {name for name, row in references.items() if not row["top_probability"]}
    trees = [tree for tree in sorted(arguments.folder.glob("*.xml")) if tree.stem not in unanswered]
    if not trees:
        parser.error(f"no trees in {arguments.folder}")
    print("| Tree | SCRAM (s) | Probability (s) | SCRAM's algorithm (s) | With count (s) | MB | Right |")
    print("| --- |" + " ---: |" * 6)
    rows = []
    with tempfile.TemporaryDirectory() as bytecode:
        # An installed package is compiled. A checkout might not be, and would then be timed compiling itself.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = bytecode
        run([*PESSRAE, str(trees[0])])
        for tree in trees:
            rows.append(measure(tree, references.get(tree.stem), arguments.patience))
            print_row(tree.stem, rows[-1])
    scram, probability, algorithm, with_count, megabytes, right = zip(*rows, strict=True)
    total = Row(sum(scram), sum(probability), sum(algorithm), sum(with_count), max(megabytes), all(right))
    print_row("total", total)
    figures = {
        "probability, total": (total.probability / total.scram, 0.7),
        "probability, geometric mean": (
            statistics.geometric_mean(r.probability / r.scram for r in rows),
            1.5,
        ),
        "with the cut-set count, total": (total.with_count / total.scram_algorithm, 0.5),
        "peak memory in GB": (total.megabytes / 1000, 2),
    }
    print()
    for name, (value, target) in figures.items():
        print(f"{name}: {value:.2f} (target {target}: {'met' if value <= target else 'MISSED'})")
    return int(not total.right or any(value > target for value, target in figures.values()))


if __name__ == "__main__":
    sys.exit(main())
