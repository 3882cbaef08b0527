"""Times whole runs of `tree` on mixtures, and prints the ratios as Markdown.

    python bench/speed.py build/sublevel peer      beside GUDHI's ToMATo, one core each
    python bench/speed.py build/sublevel release   beside version 1.0.0, built from git, one core each
    python bench/speed.py build/sublevel growth    more samples, two ranks, and memory
    python bench/speed.py build/sublevel largest   50 million samples, which take 9 GB

Version 1.0.0 needs librandom123-dev. Exits with status 1 if a target is missed.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timed_runs import ENVIRONMENT, measure, whole, write_mixture

# Dimension, samples, and the ratio to reach.
PEER_CASES = [(4, 1_000_000, 10), (6, 1_000_000, 20), (10, 100_000, 0), (20, 50_000, 0)]
RELEASE, RELEASE_TURNS = "3846219", 4
RELEASE_CASES = [(4, 1_000_000, 1.3), (6, 1_000_000, 1.3), (15, 1_000_000, 2), (30, 1_000_000, 2)]
MOST_GROWTH, MOST_BYTES, LEAST_SPEED_UP = 13, 225, 1.7
TOMATO = """
import sys, h5py, numpy
from gudhi.clustering.tomato import Tomato
with h5py.File(sys.argv[1]) as file:
    x, energy = file["x"][:], file["energy"][:]
Tomato(density_type="manual", k=10, n_jobs=1).fit(x, weights=-energy)
"""


def seconds(command: list[str], repeats: int) -> float:
    """The shortest wall time."""
    environment = os.environ | ENVIRONMENT | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - start)
    return min(times)


def time_tree(program: Path, samples: Path, repeats: int, ranks: int = 1) -> tuple[float, int]:
    """The seconds, and the modes found."""
    tree = str(samples.with_name("tree.h5"))
    Path(tree).unlink(missing_ok=True)  # replacing a file makes the system wait for the disk
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    taken = seconds([*launcher, str(program), "tree", str(samples), "-o", tree, "-quiet"], repeats)
    shown = subprocess.run([str(program), "show", tree, "-json"], capture_output=True, check=True)
    return taken, sum(node["kind"] == "minimum" for node in json.loads(shown.stdout)["nodes"])


def peer(program: Path, samples: Path) -> bool:
    print("| d | samples | sublevel, s | modes | ToMATo, s | ratio |\n|---|---|---|---|---|---|")
    reached = True
    for dimension, count, target in PEER_CASES:
        write_mixture(samples, count, dimension)
        ours, modes = time_tree(program, samples, 3)
        theirs = seconds([sys.executable, "-c", TOMATO, str(samples)], 1)
        print(
            f"| {dimension} | {count:,} | {ours:.2f} | {modes} | {theirs:.1f} | {theirs / ours:.1f} |",
            flush=True,
        )
        reached = reached and theirs >= target * ours
    return reached


def build_release(folder: Path) -> Path:
    source, build = folder / "release", folder / "build"
    for command in (
        ["git", "clone", "--quiet", "--no-checkout", Path(__file__).resolve().parents[1], source],
        ["git", "-C", source, "checkout", "--quiet", RELEASE],
        ["cmake", "-S", source, "-B", build],
        ["cmake", "--build", build, "--parallel", os.cpu_count(), "--target", "sublevel"],
    ):
        subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=True)
    return build / "sublevel"


def release(program: Path, samples: Path) -> bool:
    """Each version has its shortest time. They take turns, of two runs each: on a virtual machine, the first
    pays for pages that the other version did not use."""
    programs = (build_release(samples.parent), program)
    print("| d | 1.0.0, s | modes | now, s | modes | ratio |\n|---|---|---|---|---|---|")
    reached = True
    for dimension, count, target in RELEASE_CASES:
        write_mixture(samples, count, dimension)
        turns = [
            [min(time_tree(each, samples, 1) for _ in range(2)) for each in programs]
            for _ in range(RELEASE_TURNS)
        ]
        (old, old_modes), (new, modes) = map(min, zip(*turns, strict=True))
        print(
            f"| {dimension} | {old:.2f} | {old_modes} | {new:.2f} | {modes} | {old / new:.2f} |", flush=True
        )
        reached = reached and old >= target * new
    return reached


def growth(program: Path, samples: Path) -> bool:
    """Sizes take turns, so that a change in the machine's pace meets them all."""
    fewer = samples.with_name("fewer.h5")
    write_mixture(fewer, 1_000_000, 6)
    write_mixture(samples, 10_000_000, 6)
    cases = [(fewer, 1)] * 3 + [(samples, 1), (samples, 2)]
    runs = [[time_tree(program, path, 1, ranks) for path, ranks in cases] for _ in range(3)]
    small = statistics.median(taken for turn in runs for taken, _ in turn[:3])
    large, paired = (statistics.median(turn[case][0] for turn in runs) for case in (3, 4))
    modes = runs[-1][-1][1]
    held = whole(measure(program, samples, 2, ranks_a_node=2)).memory.sum() / 10_000_000
    print("| d = 6 | figure |\n|---|---|")
    print(f"| 10 million samples against 1 million | {large:.1f} s / {small:.2f} s = {large / small:.1f} |")
    print(f"| one rank against two, 10 million | {large:.1f} s / {paired:.1f} s = {large / paired:.2f} |")
    print(f"| peak bytes a sample, summed over two ranks | {held:.0f} |\n| modes | {modes} |")
    return bool(large <= MOST_GROWTH * small and large >= LEAST_SPEED_UP * paired and held <= MOST_BYTES)


def largest(program: Path, samples: Path) -> bool:
    write_mixture(samples, 50_000_000, 4)
    taken, modes = time_tree(program, samples, 1, ranks=2)
    print(f"50 million samples at d = 4, on two ranks: {taken:.0f} s, {modes} modes")
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    studies = {"peer": peer, "release": release, "growth": growth, "largest": largest}
    parser.add_argument("study", choices=studies)
    options = parser.parse_args()
    study = studies[options.study]
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(0 if study(options.program.resolve(), Path(folder, "samples.h5")) else 1)


if __name__ == "__main__":
    main()
