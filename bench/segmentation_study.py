"""The simulation study of section 5.4, for both methods: python bench/segmentation_study.py build/sublevel"""

import argparse
import json
import resource
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from math import comb, lgamma, log
from pathlib import Path

import numpy as np

State = tuple[int, ...]

LENGTH, MOST, TIE = 1000, 9, 1e-7


def simulate(seed: int) -> str:
    """Five segments of 200 bases; each of the first four has 40% of one base."""
    rng = np.random.default_rng(seed)
    compositions = [*(0.2 + 0.2 * np.eye(4)), np.full(4, 0.25)]
    return "".join("".join(rng.choice(list("ACGT"), LENGTH // 5, p=shares)) for shares in compositions)


def energy(sequence: str, state: State) -> float:
    total = log((MOST + 1) * comb(LENGTH - 1, len(state)))
    for start, end in pairwise((1, *state, LENGTH + 1)):
        part = sequence[start - 1 : end - 1]
        total += lgamma(len(part) + 4) - lgamma(4) - sum(lgamma(part.count(base) + 1) for base in "ACGT")
    return total


def neighbours(state: State) -> Iterator[State]:
    own, edges = set(state), {1, *state, LENGTH + 1}
    for edge in edges:
        for beside in (edge - 1, edge + 1):
            if beside in edges and edge in own:
                yield tuple(sorted(own - {edge}))
            if beside not in edges and 1 < beside <= LENGTH:
                if edge in own:
                    yield tuple(sorted(own - {edge} | {beside}))
                if len(own) < MOST:
                    yield tuple(sorted(own | {beside}))


def descend(sequence: str, state: State) -> State:
    while True:
        lowest = min(neighbours(state), key=lambda other: energy(sequence, other))
        if energy(sequence, lowest) > energy(sequence, state) - TIE:
            return state
        state = lowest


def child_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def study(command: list[str], sequence: str, folder: Path) -> list[float]:
    """Minima, barriers, true minima, others that descend to a true one of their own, and CPU seconds."""
    (folder / "sequence.fa").write_text(f">simulated\n{sequence}\n")
    files = [str(folder / "sequence.fa"), "-o", str(folder / "tree.h5")]
    before = child_seconds()
    nodes = json.loads(subprocess.run([*command, *files, "-json"], capture_output=True, check=True).stdout)[
        "nodes"
    ]
    seconds = child_seconds() - before
    leaves = [tuple(node["x"]) for node in nodes if node["kind"] == "minimum"]
    bottoms = {leaf: descend(sequence, leaf) for leaf in leaves}
    true = sum(leaf == bottom for leaf, bottom in bottoms.items())
    return [len(leaves), len(nodes) - len(leaves), true, len(set(bottoms.values())) - true, seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="with any launcher, as in 'mpirun -n 2 build/sublevel'")
    parser.add_argument("--sequences", type=int, default=10)
    parser.add_argument("--methods", nargs="+", default=["bup", "adaptive"])
    given = parser.parse_args()
    print("| method | minima a sequence | barriers a sequence | true minima | reach a distinct one | CPU s |")
    print("|---|---|---|---|---|---|")
    print("| the paper | 45.3 | 24.7 | 436 of 453 (96.2%) | 16 of 17 | |")
    for method in given.methods:
        command = [*shlex.split(given.program), "segment", "-method", method, "-rings", "100"]
        with tempfile.TemporaryDirectory() as folder:
            rows = np.array(
                [study(command, simulate(seed), Path(folder)) for seed in range(1, given.sequences + 1)]
            )
        minima, barriers, true, distinct, seconds = rows.sum(axis=0)
        print(
            f"| `{method}` | {minima / len(rows):.1f} | {barriers / len(rows):.1f} "
            f"| {true:.0f} of {minima:.0f} ({true / minima:.1%}) | {distinct:.0f} of {minima - true:.0f} "
            f"| {seconds / len(rows):.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
