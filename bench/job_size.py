"""Measures the table behind -dry_run, and prints it as the rows of `costs` in src/workflows/sizing/costs.c.

python bench/job_size.py build/sublevel
"""

import argparse
import math
import tempfile
from pathlib import Path

from timed_runs import measure, whole, write_mixture

SAMPLES = {2: 4_000_000, 4: 4_000_000, 6: 4_000_000, 10: 2_000_000, 20: 2_000_000, 50: 1_000_000}
RANKS = 8


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    for dimension, count in SAMPLES.items():
        with tempfile.TemporaryDirectory() as folder:
            samples = Path(folder, "samples.h5")
            write_mixture(samples, count, dimension)
            run = measure(program, samples, RANKS)
        microseconds = 1e6 * whole(run).compute.sum() / count * math.log(1e6) / math.log(count)
        held = (whole(run).memory.sum() - run["starting"].memory.sum()) / count
        print(f"{{{dimension}, {microseconds:.1f}, {held:.0f}}},", flush=True)


if __name__ == "__main__":
    main()
