"""Measures the table behind -dry_run, and prints it as the rows of `costs` in src/workflows/sizing/costs.c.

python bench/job_size.py build/sublevel
"""

import argparse
import math
import tempfile
from pathlib import Path

from scaling import Run, measure, whole, write_mixture

SAMPLES = {2: 1_000_000, 4: 1_000_000, 6: 1_000_000, 10: 400_000, 20: 200_000, 50: 100_000}


def growth_in_bytes(run: Run) -> float:
    return float(whole(run).memory.sum() - run["starting"].memory.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    for dimension, count in SAMPLES.items():
        with tempfile.TemporaryDirectory() as folder:
            samples = Path(folder, "samples.h5")
            write_mixture(samples, count, dimension)
            together, apart = measure(program, samples, 2), measure(program, samples, 2, ranks_a_copy=1)
        microseconds = 1e6 * whole(together).compute.sum() / count * math.log(1e6) / math.log(count)
        copy = (growth_in_bytes(apart) - growth_in_bytes(together)) / count
        divided = growth_in_bytes(together) / count - copy
        print(f"{{{dimension}, {microseconds:.1f}, {copy:.0f}, {divided:.0f}}},", flush=True)


if __name__ == "__main__":
    main()
