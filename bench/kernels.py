"""Times the kd-tree on one thread, in CPU seconds, and prints Markdown tables.

    python bench/kernels.py build/bench_kd_tree spanning_tree | neighbours

`spanning_tree` runs beside quitefastmst, checks that both trees have the same length, and exits with
status 1 if a ratio misses its target.
"""

import argparse
import ctypes
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import numpy.typing as npt
import quitefastmst

Points = npt.NDArray[np.float64]

TARGETS = {2: 2.5, 4: 2.5, 6: 4.0, 10: 5.0, 20: 5.0}
PEER_MODES = ("sesqui_kd_tree", "single_kd_tree", "dual_kd_tree", "brute")
TRIAL_SIZE = 5000
NEIGHBOURS = 12
# Dimension, points, and effort (0 for the exact search).
NEIGHBOUR_CASES = (
    (2, 1_000_000, 0),
    (4, 1_000_000, 0),
    (6, 1_000_000, 0),
    (10, 200_000, 0),
    (10, 200_000, 1024),
    (20, 200_000, 2048),
    (50, 100_000, 2048),
)


def thin_shell(count: int, dimension: int) -> Points:
    """Like one energy ring of a round basin: radii from 1 to 1.02."""
    random = np.random.default_rng(dimension)
    x = random.normal(size=(count, dimension))
    x *= random.uniform(1, 1.02, size=(count, 1)) / np.linalg.norm(x, axis=1, keepdims=True)
    return x


def mixture(count: int, dimension: int) -> Points:
    random = np.random.default_rng(dimension)
    centres = 3 * random.normal(size=(5, dimension))
    x = random.normal(size=(count, dimension))
    x += centres[random.integers(len(centres), size=count)]
    return x


def run_driver(driver: Path, x: Points, *arguments: int) -> dict[str, float]:
    with tempfile.NamedTemporaryFile() as file:
        x.tofile(file.name)
        command = [str(word) for word in (driver.resolve(), file.name, *x.shape, *arguments)]
        result: dict[str, float] = json.loads(subprocess.check_output(command))
    return result


def run_peer(x: Points, mode: str) -> tuple[float, float]:
    """Seconds, and the tree's length."""
    start = time.process_time()
    lengths = quitefastmst.mst_euclid(x, algorithm=mode)[0]
    return time.process_time() - start, float(lengths.sum())


def promising_modes(x: Points) -> list[str]:
    """The peer's modes within twice the time of its best on a subset. Its worst can take an hour in full."""
    seconds = {mode: run_peer(x[:TRIAL_SIZE], mode)[0] for mode in PEER_MODES}
    # Brute force grows as n squared and the trees more slowly, so they may yet overtake it.
    modes = [mode for mode in PEER_MODES if seconds[mode] < 2 * min(seconds.values())]
    return modes if modes != ["brute"] or x.shape[1] > 10 else [*modes, PEER_MODES[0]]


def spanning_tree(driver: Path, repeats: int, sizes: list[int], dimensions: list[int]) -> bool:
    print("| d | points | quitefastmst | its fastest mode | sublevel | ratio | target |")
    print("|---|---|---|---|---|---|---|")
    reached = True
    for dimension in dimensions:
        for count in sizes:
            x = thin_shell(count, dimension)
            modes = promising_modes(x)
            ours, peer = math.inf, dict.fromkeys(modes, math.inf)
            for _ in range(repeats):
                result = run_driver(driver, x, 0)
                ours = min(ours, result["build"] + result["search"])
                for mode in modes:
                    seconds, length = run_peer(x, mode)
                    peer[mode] = min(peer[mode], seconds)
                    if not math.isclose(length, result["sum"], rel_tol=1e-9):
                        sys.exit(f"The trees differ at d = {dimension}: {length} and {result['sum']}.")
                if ours > 1:
                    break
            best = min(peer, key=peer.__getitem__)
            ratio = peer[best] / ours
            reached &= ratio >= TARGETS[dimension]
            print(
                f"| {dimension} | {count:,} | {peer[best]:.3g} | {best} | {ours:.3g} | {ratio:.1f} "
                f"| {TARGETS[dimension]:g} |",
                flush=True,
            )
    return reached


def neighbours(driver: Path) -> None:
    print("| d | points | effort | build | search | recall |")
    print("|---|---|---|---|---|---|")
    for dimension, count, effort in NEIGHBOUR_CASES:
        result = run_driver(driver, mixture(count, dimension), NEIGHBOURS, effort or count)
        print(
            f"| {dimension} | {count:,} | {effort or 'exact'} | {result['build']:.2f} "
            f"| {result['search']:.3g} | {result['recall']:.2f} |",
            flush=True,
        )


def keep_freed_memory() -> None:
    """For us and the peer alike, as in a run over many rings: short runs would else time page faults."""
    for name, number, size in (("TRIM", -1, 64 << 20), ("MMAP", -3, 32 << 20)):
        os.environ[f"MALLOC_{name}_THRESHOLD_"] = str(size)
        ctypes.CDLL(None).mallopt(number, size)


def main() -> None:
    keep_freed_memory()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("driver", type=Path)
    parser.add_argument("table", choices=["spanning_tree", "neighbours"])
    parser.add_argument("--repeats", type=int, default=7, help="the best counts; long cases run once")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--dimensions", type=int, nargs="+", choices=TARGETS, default=list(TARGETS))
    options = parser.parse_args()
    if options.table == "neighbours":
        neighbours(options.driver)
    elif not spanning_tree(options.driver, options.repeats, options.sizes, options.dimensions):
        sys.exit(1)


if __name__ == "__main__":
    main()
