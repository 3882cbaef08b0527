"""A PROJECTION, not a measurement, of `tree` on ten billion samples and 4,096 ranks, 64 to a node.

    python bench/projection.py build/sublevel --dimension 6

It extends three runs in which each rank stands for a node: ten million samples on 64 ranks, a tenth of them
on 64, and ten million on 4, whose ranks have as many samples each as those projected.

- Divided work grows as n log n, with the imbalance seen on 64 ranks. Memory grows as n.
- Serial work grows as n if ten times the samples at least triple it. Otherwise it is on a bounded subsample.
- Bytes follow the line through their values at the two sizes. A node sends 10 GB/s.
- Every exchange sends a message from each rank to every other, at 2 microseconds each, with no overlap.
  A collective call takes two such messages for each doubling of the ranks.
- Memory bandwidth and the file system are left out.
"""

import argparse
import math
import tempfile
from pathlib import Path

from timed_runs import Phase, median_runs, print_head, write_mixture

SAMPLES, RANKS, RANKS_A_NODE = 1e10, 4096, 64
NODE_BYTES_A_SECOND, LATENCY = 1e10, 2e-6
MEASURED_SAMPLES, FEW_RANKS = 10_000_000, 4
NODES, GROWTH = RANKS // RANKS_A_NODE, SAMPLES / MEASURED_SAMPLES
KINDS = ("divided work", "serial work", "bandwidth", "latency")


def extend(tenth: float, full: float) -> float:
    return full + max(0, full - tenth) * (GROWTH - 1) / 0.9


def project(full: Phase, tenth: Phase, few: Phase) -> tuple[float, ...]:
    """Seconds of each of the KINDS."""
    work = full.compute[1:].max() * NODES * GROWTH * math.log(SAMPLES) / math.log(MEASURED_SAMPLES)
    exchanges = max(phase.messages.max() / (len(phase.messages) - 1) for phase in (full, few))
    collectives = max(full.collectives.max() * math.log(RANKS) / math.log(NODES), few.collectives.max())
    return (
        work / RANKS,
        full.delay * (GROWTH if full.delay > 3 * tenth.delay else 1),
        extend(tenth.sent.sum(), full.sent.sum()) / NODES / NODE_BYTES_A_SECOND,
        LATENCY * (exchanges * (RANKS - 1) + collectives * 2 * math.log2(RANKS)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--dimension", type=int, default=6)
    parser.add_argument("--turns", type=int, default=3, help="each case's median is taken")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.h5"), Path(folder, "small.h5")
        write_mixture(large, MEASURED_SAMPLES, options.dimension)
        write_mixture(small, MEASURED_SAMPLES // 10, options.dimension)
        cases = [(large, NODES, 1), (small, NODES, 1), (large, FEW_RANKS, 1)]
        full, tenth, few = median_runs(options.program, cases, options.turns)
    title = (
        f"PROJECTION, not a measurement: {SAMPLES:,.0f} samples on {RANKS:,} ranks, {RANKS_A_NODE} to a node"
    )
    print_head(title, "phase", *(f"{kind}, s" for kind in KINDS), "GB a node")
    costs = {name: project(phase, tenth[name], few[name]) for name, phase in full.items()}
    idle = few["starting"].memory.mean()
    for name, seconds in costs.items():
        held = max(0, few[name].memory.sum() - idle * FEW_RANKS) * GROWTH / NODES + idle * RANKS_A_NODE
        print(f"| {name} | {' | '.join(f'{part:.1f}' for part in seconds)} | {held / 1e9:.0f} |")
    sums = [sum(parts) for parts in zip(*costs.values(), strict=True)]
    print(f"| in all | {' | '.join(f'{part:.1f}' for part in sums)} | |")
    _, name, kind = max(
        (part, name, kind) for name in costs for part, kind in zip(costs[name], KINDS, strict=True)
    )
    print(f"\nProjected: {sum(sums):.0f} s. The largest part is the {kind} of {name}.")


if __name__ == "__main__":
    main()
