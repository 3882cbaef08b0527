"""Time and memory of `segment` at its defaults.

    python bench/segmentation_times.py 'mpirun -n 2 build/sublevel' simulated:9 promoter.fa:19 lambda.fa:20

Each case is a FASTA file, or `simulated` for a sequence of section 5.4, and the most change points.
"""

import argparse
import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path

from segmentation_study import simulate


def measure(command: list[str]) -> str:
    start = time.monotonic()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {shlex.join(command)}")
    wall, cpu = time.monotonic() - start, usage.ru_utime + usage.ru_stime
    return f"{wall:.1f} | {cpu:.1f} | {usage.ru_maxrss / 1024:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("program", help="with any launcher")
    parser.add_argument("cases", nargs="*", default=["simulated:9"])
    given = parser.parse_args()
    print("| sequence | most change points | wall s | CPU s, all ranks | MiB, largest rank |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        simulated = Path(folder) / "simulated.fa"
        simulated.write_text(f">simulated\n{simulate(1)}\n")
        for case in given.cases:
            name, most = case.rsplit(":", 1)
            path = simulated if name == "simulated" else Path(name)
            options = ["-max_change_points", most, "-o", f"{folder}/tree.h5"]
            figures = measure([*shlex.split(given.program), "segment", str(path), *options])
            print(f"| {path.stem} | {most} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
