"""Runs `tree` with -timings, for the studies of its cost."""

import json
import os
import subprocess
from dataclasses import astuple, dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
}
FIELDS = ("compute_seconds", "bytes_sent", "messages_sent", "collective_calls", "peak_memory_bytes")


@dataclass
class Phase:
    """The FIELDS, with one value for each rank."""

    compute: Array
    sent: Array
    messages: Array
    collectives: Array
    memory: Array

    @property
    def imbalance(self) -> float:
        return float(self.compute.max() / self.compute.mean())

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


def measure(program: Path, samples: Path, ranks: int, ranks_a_node: int = 1) -> Run:
    """Writes tree.h5 beside the samples."""
    timings, tree = samples.with_name("timings.json"), samples.with_name("tree.h5")
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
    command = [program.resolve(), "tree", samples, "-o", tree, "-timings", timings, "-quiet"]
    environment = os.environ | ENVIRONMENT | {"SUBLEVEL_RANKS_A_COPY": str(ranks_a_node)}
    tree.unlink(missing_ok=True)
    subprocess.run([*launcher, *map(str, command)], env=environment, stdout=subprocess.DEVNULL, check=True)
    phases = json.loads(timings.read_text())["phases"]
    return {phase["name"]: Phase(*(np.array(phase[key], float) for key in FIELDS)) for phase in phases}


def whole(run: Run) -> Phase:
    compute, sent, messages, collectives, _ = np.sum([astuple(phase) for phase in run.values()], axis=0)
    return Phase(compute, sent, messages, collectives, max((p.memory for p in run.values()), key=np.sum))


def median_runs(program: Path, cases: list[tuple[Path, int, int]], turns: int) -> list[Run]:
    """For each case of `measure`, its run of median compute. The cases take turns, so that a change in the
    machine's pace meets them all."""
    rounds = [[measure(program, *case) for case in cases] for _ in range(turns)]
    return [
        sorted(runs, key=lambda run: whole(run).compute.sum())[turns // 2]
        for runs in zip(*rounds, strict=True)
    ]


def print_head(title: str, *columns: str) -> None:
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
