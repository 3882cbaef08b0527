"""Runs `tree` on lattices of wells, 300 samples to a well, and prints how its cost grows, as Markdown.

    python bench/many_modes.py build/sublevel --modes 10000 100000 --landscapes egg_box forest

Times are processor time outside MPI, summed over the ranks. 100,000 modes take 5 GB. Exits with status 1
if the cost of a run, or of showing its tree, grows over 1.3 times as fast as the modes, or if the modes
found are wrong.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from timed_runs import ENVIRONMENT, Run, measure, print_head, whole

Array = NDArray[np.float64]

SAMPLES_A_MODE = 300
MOST_GROWTH, LEAST_FOUND, MOST_FALSE = 1.3, 0.99, 0.001
BARRIER = 4.0  # of an egg-box, above its shallowest well


@dataclass(frozen=True)
class Landscape:
    """A well of random depth, from 0 to 1, in each unit box of a lattice. With a `power`, a well's energy
    rises as that power of each coordinate, and no samples join the wells. Without, it rises as sin^2."""

    dimension: int
    power: float = 0
    width: float = 0

    def draw(self, random: Generator, depth: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
        """Offsets from the wells' centres, their energies, and which to keep, for exact draws."""
        shape = (len(depth), self.dimension)
        if self.power:
            rise = random.gamma(1 / self.power, size=shape)
            offset = random.choice([-self.width, self.width], shape) * rise ** (1 / self.power)
            fall = depth
        else:
            offset = random.vonmises(0, BARRIER / 2, shape) / (2 * np.pi)
            rise = BARRIER * np.sin(np.pi * offset) ** 2
            fall = depth * (1 - rise / BARRIER).prod(1)
        keep = (random.random(len(depth)) < np.exp(fall - 1)) & (np.abs(offset) < 0.5).all(1)
        return offset, rise.sum(1) - fall, keep

    def lattice(self, modes: int) -> tuple[int, ...]:
        return (int(np.ceil(modes ** (1 / self.dimension) - 1e-9)),) * self.dimension


LANDSCAPES = {
    "egg_box": Landscape(2),
    "egg_box3": Landscape(3),
    "chain": Landscape(1),
    "forest": Landscape(2, 2, 0.07),
    "forest6": Landscape(6, 2, 0.07),
    "flat": Landscape(2, 8, 0.2),
    "cusped": Landscape(2, 1, 0.03),
}


@dataclass
class Outcome:
    run: Run
    shows: dict[str, float]
    found: int
    false: int


def write_wells(path: Path, landscape: Landscape, modes: int) -> None:
    random = np.random.default_rng(modes)
    depths, count, first = random.random(modes), modes * SAMPLES_A_MODE, 0
    with h5py.File(path, "w") as file:
        x = file.create_dataset("x", (count, landscape.dimension), float)
        energies = file.create_dataset("energy", (count,), float)
        while first < count:
            well = random.integers(modes, size=min(count, 1 << 20))
            offset, energy, keep = landscape.draw(random, depths[well])
            rows = np.flatnonzero(keep)[: count - first]
            centres = np.transpose(np.unravel_index(well[rows], landscape.lattice(modes)))
            x[first : first + len(rows)] = centres + offset[rows]
            energies[first : first + len(rows)] = energy[rows]
            first += len(rows)


def processor_seconds(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, env=os.environ | ENVIRONMENT, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def study(program: Path, samples: Path, landscape: Landscape, modes: int, ranks: int) -> Outcome:
    write_wells(samples, landscape, modes)
    run = measure(program, samples, ranks)
    tree = samples.with_name("tree.h5")
    shows = {
        " ".join(words): processor_seconds([str(program), *words, str(tree)])
        for words in (["show"], ["show", "-json"])
    }
    with h5py.File(tree) as file:
        minima = file["nodes/x"][: file["leaf_count"][0]]
    found = len(np.unique(np.rint(minima).astype(int), axis=0))
    return Outcome(run, shows, found, len(minima) - found)


def report(name: str, modes: list[int], few: Outcome, many: Outcome) -> bool:
    """Returns whether the targets are reached."""

    def print_row(label: str, small: float, large: float) -> float:
        ratio = large / max(small, 1e-6)
        print(f"| {label} | {small:.3f} | {large:.3f} | {ratio:.1f} |")
        return ratio

    print_head(name, "", *(f"{count:,} modes" for count in modes), "ratio")
    for phase in many.run:
        print_row(f"{phase}, s", *(o.run[phase].compute.sum() if phase in o.run else 0 for o in (few, many)))
    ratios = [print_row("the whole run, s", whole(few.run).compute.sum(), whole(many.run).compute.sum())]
    ratios += [print_row(f"`{show}`, s", few.shows[show], many.shows[show]) for show in few.shows]
    print_row("rank 0, s", whole(few.run).compute[0], whole(many.run).compute[0])
    print_row("memory, GB", whole(few.run).memory.sum() / 1e9, whole(many.run).memory.sum() / 1e9)
    print(f"| modes found | {few.found:,} | {many.found:,} | |")
    print(f"| false modes | {few.false:,} | {many.false:,} | |", flush=True)
    return max(ratios) <= MOST_GROWTH * modes[1] / modes[0] and all(
        outcome.found >= LEAST_FOUND * count and outcome.false <= MOST_FALSE * count
        for outcome, count in zip((few, many), modes, strict=True)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--modes", type=int, nargs=2, default=[10_000, 100_000], metavar=("FEW", "MANY"))
    parser.add_argument("--landscapes", choices=LANDSCAPES, nargs="+", default=["egg_box", "forest"])
    parser.add_argument("--ranks", type=int, default=1, help="each stands for a node")
    options = parser.parse_args()
    reached = True
    with tempfile.TemporaryDirectory() as folder:
        program, samples = options.program.resolve(), Path(folder, "samples.h5")
        for name in options.landscapes:
            few, many = (study(program, samples, LANDSCAPES[name], n, options.ranks) for n in options.modes)
            reached &= report(name, options.modes, few, many)
    sys.exit(0 if reached else 1)


if __name__ == "__main__":
    main()
