"""Runs `tree` on one rank and on many, oversubscribed, and prints how the work divides, as Markdown.

    python bench/scaling.py build/sublevel strong --samples 1e7 --dimension 6
    python bench/scaling.py build/sublevel weak --samples 1e7 --dimension 6

Each rank stands for a node, unless --ranks-a-node says otherwise. In the weak study the most ranks get
--samples, and the others as many a rank. Compute is processor time outside MPI, so the figures hold however
few cores there are. Exits with status 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from timed_runs import Phase, median_runs, print_head, whole, write_mixture

MOST_COMPUTE, MOST_IMBALANCE, MOST_MEMORY, MOST_BYTES_SENT = 1.4, 1.3, 2, 500
MOST_WEAK_GROWTH = 1.5
COLUMNS = (
    "compute, s",
    "against one rank",
    "busiest rank / mean",
    "bytes sent",
    "bytes held",
    "against one rank",
)


def print_row(label: object, phase: Phase, alone: Phase, samples: int) -> None:
    print(
        f"| {label} | {phase.compute.sum():.2f} | {phase.compute.sum() / alone.compute.sum():.2f} "
        f"| {phase.imbalance:.2f} | {phase.sent.sum() / samples:.0f} "
        f"| {phase.memory.sum() / samples:.0f} | {phase.memory.sum() / alone.memory.sum():.2f} |"
    )


def strong(options: argparse.Namespace, folder: Path) -> bool:
    samples = folder / "samples.h5"
    write_mixture(samples, options.samples, options.dimension)
    cases = [(samples, ranks, options.ranks_a_node) for ranks in options.ranks]
    runs = median_runs(options.program, cases, options.turns)
    totals = [whole(run) for run in runs]
    print_head("The whole run; bytes are for each sample", "ranks", *COLUMNS)
    for ranks, total in zip(options.ranks, totals, strict=True):
        print_row(ranks, total, totals[0], options.samples)
    print_head(f"By phase, on {options.ranks[-1]} ranks", "phase", *COLUMNS)
    for name, phase in runs[-1].items():
        print_row(name, phase, runs[0][name], options.samples)
    return all(
        total.compute.sum() <= MOST_COMPUTE * totals[0].compute.sum()
        and total.imbalance <= MOST_IMBALANCE
        and total.memory.sum() <= MOST_MEMORY * totals[0].memory.sum()
        and total.sent.sum() <= MOST_BYTES_SENT * options.samples
        for total in totals
    )


def weak(options: argparse.Namespace, folder: Path) -> bool:
    share = options.samples // options.ranks[-1]
    cases = [(folder / f"{ranks}.h5", ranks, options.ranks_a_node) for ranks in options.ranks]
    for samples, ranks, _ in cases:
        write_mixture(samples, share * ranks, options.dimension)
    totals = [whole(run) for run in median_runs(options.program, cases, options.turns)]
    growths = [
        (total.compute.mean() / totals[0].compute.mean(), total.memory.mean() / totals[0].memory.mean())
        for total in totals
    ]
    columns = ("ranks", "compute, s", "against one rank", "memory, MB", "against one rank")
    print_head(f"The mean rank, with {share:,} samples", *columns)
    for ranks, total, (compute, memory) in zip(options.ranks, totals, growths, strict=True):
        print(
            f"| {ranks} | {total.compute.mean():.3f} | {compute:.2f} "
            f"| {total.memory.mean() / 1e6:.0f} | {memory:.2f} |"
        )
    return bool(max(map(max, growths)) <= MOST_WEAK_GROWTH)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    studies = {"strong": strong, "weak": weak}
    parser.add_argument("program", type=Path)
    parser.add_argument("study", choices=studies, nargs="?", default="strong")
    parser.add_argument("--samples", type=lambda text: int(float(text)), default=10_000_000)
    parser.add_argument("--dimension", type=int, default=6)
    parser.add_argument("--ranks", type=int, nargs="+", default=[4, 16, 64], help="one rank is always run")
    parser.add_argument("--ranks-a-node", type=int, default=1)
    parser.add_argument("--turns", type=int, default=3, help="each case's median is taken")
    options = parser.parse_args()
    options.ranks = sorted({1, *options.ranks})
    print(f"A mixture in {options.dimension} dimensions; {options.samples:,} samples on the most ranks")
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(0 if studies[options.study](options, Path(folder)) else 1)


if __name__ == "__main__":
    main()
