"""Runs `tree` on one rank and on many, oversubscribed, and prints how the work divides, as Markdown.

    python bench/scaling.py build/sublevel --samples 1e7 --dimension 6

Compute is processor time outside MPI, so the figures hold however few cores there are. Exits with status 1
if the run on the most ranks misses a target.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MOST_BUSIEST, MOST_SERIAL, MOST_TOTAL = 1.3, 0.01, 1.5
FUTURE_SAMPLES, FUTURE_RANKS, FUTURE_RANKS_A_NODE = 1e9, 1024, 64
NODE_BYTES_A_SECOND = 1e10
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
}


@dataclass
class Phase:
    """One value for each rank."""

    compute: Array
    sent: Array
    memory: Array

    @property
    def serial(self) -> float:
        """What rank 0 computes beyond the mean of the others."""
        return max(0.0, float(self.compute[0] - self.compute[1:].mean())) if len(self.compute) > 1 else 0.0

    @property
    def delay(self) -> float:
        """What rank 0 computes beyond the busiest of the others."""
        return max(0.0, float(self.compute[0] - self.compute[1:].max()))


Run = dict[str, Phase]


def write_mixture(path: Path, count: int, dimension: int) -> None:
    """Five unit Gaussians of equal weight."""
    random = np.random.default_rng(dimension)
    centres = 3 * random.normal(size=(5, dimension))
    with h5py.File(path, "w") as file:
        x = file.create_dataset("x", (count, dimension), float)
        energy = file.create_dataset("energy", (count,), float)
        for first in range(0, count, 1 << 20):
            rows = min(1 << 20, count - first)
            block = centres[random.integers(len(centres), size=rows)] + random.normal(size=(rows, dimension))
            exponents = [-((block - centre) ** 2).sum(1) / 2 for centre in centres]
            x[first : first + rows], energy[first : first + rows] = block, -np.logaddexp.reduce(exponents)


def measure(program: Path, samples: Path, ranks: int, ranks_a_copy: int = 0) -> Run:
    timings, tree = samples.with_name("timings.json"), samples.with_name("tree.h5")
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
    command = [program.resolve(), "tree", samples, "-o", tree, "-timings", timings, "-quiet"]
    environment = os.environ | ENVIRONMENT | {"SUBLEVEL_RANKS_A_COPY": str(ranks_a_copy)}
    subprocess.run([*launcher, *map(str, command)], env=environment, stdout=subprocess.DEVNULL, check=True)
    keys = ("compute_seconds", "bytes_sent", "peak_memory_bytes")
    phases = json.loads(timings.read_text())["phases"]
    return {phase["name"]: Phase(*(np.array(phase[key], float) for key in keys)) for phase in phases}


def whole(run: Run) -> Phase:
    phases = run.values()
    return Phase(
        np.sum([phase.compute for phase in phases], axis=0),
        np.sum([phase.sent for phase in phases], axis=0),
        max((phase.memory for phase in phases), key=np.sum),
    )


def print_head(title: str, *columns: str) -> None:
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def print_row(label: str, phase: Phase, alone: Phase, serial_share: float, samples: int) -> None:
    print(
        f"| {label} | {phase.compute.sum():.2f} | {phase.compute.max() / phase.compute.mean():.2f} "
        f"| {serial_share:.2%} | {phase.compute.sum() / alone.compute.sum():.2f} "
        f"| {phase.sent.sum() / samples:.1f} | {phase.memory.sum() / samples:.0f} |"
    )


def serial_share(run: Run) -> float:
    return sum(phase.serial for phase in run.values()) / float(whole(run).compute.sum())


def print_measurements(runs: dict[int, Run], samples: int) -> None:
    columns = ("compute, s", "busiest / mean", "serial share", "compute / one rank's", "bytes sent a sample")
    columns_and_memory = (*columns, "bytes held a sample")
    print_head("The whole run", "ranks", *columns_and_memory)
    for ranks, run in runs.items():
        print_row(str(ranks), whole(run), whole(runs[1]), serial_share(run), samples)
    for ranks, run in runs.items():
        print_head(f"By phase, on {ranks} rank{'s' * (ranks > 1)}", "phase", *columns_and_memory)
        for name, phase in run.items():
            print_row(name, phase, runs[1][name], phase.serial / whole(run).compute.sum(), samples)


def print_projection(runs: dict[int, Run], apart: Run, tenth: Run, samples: int) -> None:
    """`apart` is the run on the fewest ranks again, with each rank a node of its own. `tenth` is
    that on the most ranks, with a tenth of the samples."""
    fewest, most = min(runs.keys() - {1}), max(runs)
    growth, nodes = FUTURE_SAMPLES / samples, FUTURE_RANKS // FUTURE_RANKS_A_NODE
    print_head(
        f"PROJECTION, not a measurement: {FUTURE_SAMPLES:,.0f} samples on {FUTURE_RANKS:,} ranks, "
        f"{FUTURE_RANKS_A_NODE} to a node. Divided work grows as n log n, with the imbalance seen on {most} "
        "ranks; work that every node repeats does too. Serial work and bytes follow the line through "
        "their values at this size and at a tenth of it, and memory grows as n. "
        f"A node sends {NODE_BYTES_A_SECOND / 1e9:g} GB/s. "
        "Latency, memory bandwidth and the file system are left out.",
        *("phase", "divided, s", "repeated on each node, s", "serial, s", "network, s", "GB a node"),
    )
    work_growth = growth * math.log(FUTURE_SAMPLES) / math.log(samples)
    costs: dict[str, float] = {}

    def extend(small: float, large: float) -> float:
        return large + max(0, large - small) * (growth - 1) / 0.9

    for name, phase in runs[most].items():
        together, alone = runs[fewest][name], runs[1][name]
        repeated = max(0, apart[name].compute.sum() - together.compute.sum()) / (fewest - 1)
        published = max(0, apart[name].sent.sum() - together.sent.sum()) / fewest
        copy = max(0, apart[name].memory.sum() - together.memory.sum()) / (fewest - 1)
        divided = max(0, phase.compute[1:].max() * most - repeated)
        sent = extend(tenth[name].sent.sum(), phase.sent.sum())
        seconds = {
            "divided work": divided * work_growth / FUTURE_RANKS,
            "work repeated on each node": repeated * work_growth / FUTURE_RANKS_A_NODE,
            "serial work": extend(tenth[name].delay, phase.delay),
            # An all-reduce passes its buffer twice.
            "network": (sent / nodes + 2 * published * growth) / NODE_BYTES_A_SECOND,
        }
        private = max(0, alone.memory.sum() - runs[1]["starting"].memory.sum() - copy)
        gigabytes = (copy + private / nodes) * growth / 1e9
        print(f"| {name} | {' | '.join(f'{value:.1f}' for value in seconds.values())} | {gigabytes:.0f} |")
        costs |= {f"{name} ({kind})": value for kind, value in seconds.items()}
    worst = max(costs, key=costs.__getitem__)
    print(f"\nProjected in all: {sum(costs.values()):.0f} s. The largest part is {worst}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--samples", type=lambda text: int(float(text)), default=10_000_000)
    parser.add_argument("--dimension", type=int, default=6)
    parser.add_argument("--ranks", type=int, nargs="+", default=[4, 8, 16, 32, 64])
    options = parser.parse_args()
    if min(options.ranks) < 2:
        parser.error("--ranks takes counts above 1; one rank is always run")
    with tempfile.TemporaryDirectory() as folder:
        samples = Path(folder, "samples.h5")
        write_mixture(samples, options.samples, options.dimension)
        runs = {ranks: measure(options.program, samples, ranks) for ranks in [1, *sorted(options.ranks)]}
        apart = measure(options.program, samples, min(options.ranks), ranks_a_copy=1)
        write_mixture(samples, options.samples // 10, options.dimension)
        tenth = measure(options.program, samples, max(options.ranks))
    print(f"{options.samples:,} samples of a mixture in {options.dimension} dimensions")
    print_measurements(runs, options.samples)
    print_projection(runs, apart, tenth, options.samples)
    last = runs[max(runs)]
    compute = whole(last).compute
    reached = (
        compute.max() <= MOST_BUSIEST * compute.mean()
        and serial_share(last) < MOST_SERIAL
        and compute.sum() <= MOST_TOTAL * whole(runs[1]).compute.sum()
    )
    sys.exit(0 if reached else 1)


if __name__ == "__main__":
    main()
