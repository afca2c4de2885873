"""Does the default check find each planted bug? `python -m benchmarks.planted_bugs [SEED]`"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from fault_injection.mutation.check_worker import broken_requirement
from pessrae.simulation import load_build
from tests.fault_injection.checking.planted import BUGS, planted


def first_broken(seed: int, bug: str) -> str:
    with TemporaryDirectory() as folder:
        return broken_requirement(load_build(firmware=planted(Path(folder), bug)), seed)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(partial(first_broken, int(sys.argv[1]) if sys.argv[1:] else 0), BUGS))
    for bug, requirement in zip(BUGS, found, strict=True):
        print(f"{bug:<36}{requirement or 'MISSED'}")
    print(f"Found {sum(map(bool, found))} of {len(BUGS)}")
