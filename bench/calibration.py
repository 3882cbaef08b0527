"""How often the 90% intervals hold the truth, and how wide they are. Prints the table of docs/uncertainty.md.

python bench/calibration.py build/sublevel [--seeds 30] [CASE...]
"""

import argparse
import itertools
import json
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import dynesty
import numpy as np
from numpy.typing import NDArray
from samplers import metropolis, nested
from scipy import optimize, special
from separable import Mode, Separable, crate, skewed, two_wells

Array = NDArray[np.float64]
Energy = Callable[[Array], Array]
QUANTITIES = ("basin_mass", "mass", "minimum", "barrier", "log_z")
PRIOR_EDGE = 8.0  # of the nested runs' box
LEAST_PROBABILITY = 1e-4  # of the modes that are scored
NEGLIGIBLE_ENERGY = 1e-3  # smaller errors and widths count as this


@dataclass
class Truth:
    modes: list[Mode]
    log_z: float
    locate: Callable[[Array], Array] = np.asarray  # into the coordinates of the modes' places


Sampler = Callable[[str, Path, int], Path]  # takes the program, a folder and a seed; gives the file


def rastrigin(p: int) -> Truth:
    """The coordinates are independent, so all follows from one of them."""
    line = np.linspace(0, 6, 600001)
    energy = line**2 + 2 * (1 - np.cos(np.pi * line))
    ridge = int(np.argmax(np.where(line < 1.5, energy, 0)))
    well = ridge + int(np.argmin(energy[ridge:]))
    density = np.exp(-energy)
    total = 2 * np.trapezoid(density, line)
    edges = np.arange(0, 30, 1e-3) - 5e-4
    inner, outer = (
        np.histogram(energy[part], edges, weights=density[part])[0] / density.sum()
        for part in (slice(ridge), slice(ridge, None))
    )
    layers = []
    for layer in range(p + 1):
        spectrum = np.ones(1)
        for factor in [outer / 2] * layer + [inner] * (p - layer):
            spectrum = np.convolve(spectrum, factor)[: len(factor)]
        barrier = energy[ridge] + max(layer - 1, 0) * energy[well]
        layers.append((layer * energy[well], barrier, spectrum.sum(), spectrum[edges[1:] < barrier].sum()))
    places = itertools.product((0, -line[well], line[well]), repeat=p)
    return Truth([Mode(np.array(x), *layers[np.count_nonzero(x)]) for x in places], p * np.log(total))


def seven_modes(x: Array) -> Array:
    means = np.array([(0, 0), (-12, 0), (-17, 4.5), (-17, -4.5), (12, 0), (17, 4.5), (17, -4.5)])
    weights = np.array([7.4, 1, 1, 1, 1, 1, 1]) / (13.4 * 2 * np.pi)
    return np.asarray(-special.logsumexp(-((x[..., None, :] - means) ** 2).sum(-1) / 2, axis=-1, b=weights))


def mueller_brown(x: Array) -> Array:
    u, v = x[..., :1] - [1, 0, -0.5, -1], x[..., 1:] - [0, 0.5, 1.5, 1]
    uu, uv, vv = np.array([[-1, -1, -6.5, 0.7], [0, 0, 11, 0.6], [-10, -10, -6.5, 0.7]])
    exponent = uu * u**2 + uv * u * v + vv * v**2
    return np.asarray(np.exp(exponent) @ [-20, -10, -17, 1.5])


def gradient(energy: Energy, x: Array) -> Array:
    return np.stack([energy(x + step) - energy(x - step) for step in 1e-5 * np.eye(2)], -1) / 2e-5


def plane(energy: Energy, corners: list[tuple[float, float]], starts: list[tuple[float, float]]) -> Truth:
    """Sums over a grid. Basins come from descending a coarse grid, and saddles from Newton's method."""
    coarse, fine = 120, 8
    low, high = np.array(corners)
    cells = (np.moveaxis(np.indices((coarse * fine,) * 2), 0, -1) + 0.5) / (coarse * fine)
    grid = low + (high - low) * cells
    minima = np.array([optimize.root(lambda x: gradient(energy, x), start).x for start in starts])
    flow = grid[fine // 2 :: fine, fine // 2 :: fine].copy()
    for _ in range(150):
        slope = gradient(energy, flow)
        flow -= slope / (np.linalg.norm(slope, axis=-1, keepdims=True) + 1e-12) * (high - low).max() / 200
    nearest = np.linalg.norm(flow[..., None, :] - minima, axis=-1).argmin(-1)
    basin = nearest.repeat(fine, 0).repeat(fine, 1)
    heights = energy(grid)
    weight = np.exp(-heights) * np.prod(high - low) / heights.size
    modes = []
    for k, x in enumerate(minima):
        inside = basin == k
        rim = inside & ~np.all([np.roll(inside, s, a) for s in (1, -1) for a in (0, 1)], axis=0)
        saddle = optimize.root(lambda x: gradient(energy, x), grid[rim][heights[rim].argmin()]).x
        barrier, share = float(energy(saddle)), weight[inside] / weight.sum()
        modes.append(Mode(x, float(energy(x)), barrier, share.sum(), share[heights[inside] < barrier].sum()))
    return Truth(sorted(modes, key=lambda mode: mode.minimum), np.log(weight.sum()))


def own_sampler(options: str, program: str, folder: Path, seed: int) -> Path:
    words = ["sample", *options.split(), "-seed", str(seed), "-o", str(folder / "samples.h5")]
    subprocess.run([program, *words], check=True, capture_output=True)
    return folder / "samples.h5"


def independent(landscape: Separable, n: int, _: str, folder: Path, seed: int) -> Path:
    x = landscape.draw(np.random.default_rng(seed), n)
    np.savez(folder / "draws.npz", x=x, energy=landscape.energy(x))
    return folder / "draws.npz"


def chains(
    landscape: Separable, shape: tuple[int, int], step: float, _: str, folder: Path, seed: int
) -> Path:
    """Random walks that start in equilibrium; `shape` is their length and number."""
    rng = np.random.default_rng(seed)
    x = metropolis(rng, landscape.energy, landscape.draw(rng, shape[1]), step, shape[0]).reshape(
        -1, landscape.d
    )
    np.savez(folder / "chains.npz", x=x, energy=landscape.energy(x), chain=np.indices(shape)[1].ravel())
    return folder / "chains.npz"


def short_walks(landscape: Separable, live: int, _: str, folder: Path, seed: int) -> Path:
    corner = np.full(landscape.d, PRIOR_EDGE)
    deaths = live * (6 + 3 * landscape.d)
    x, energy, birth = nested(np.random.default_rng(seed), landscape.energy, -corner, corner, live, deaths)
    np.savetxt(folder / "run_dead-birth.txt", np.c_[x, -energy, -birth])
    return folder / "run_dead-birth.txt"


def ellipsoids(landscape: Separable, live: int, _: str, folder: Path, seed: int) -> Path:
    sampler = dynesty.NestedSampler(
        lambda x: -float(landscape.energy(x)),
        lambda u: PRIOR_EDGE * (2 * u - 1),
        landscape.d,
        nlive=live,
        bootstrap=0,
        rstate=np.random.default_rng(seed),
    )
    sampler.run_nested(dlogz=0.05, print_progress=False)
    np.savez(folder / "run.npz", **{name: sampler.results[name] for name in ("samples", "logl", "logwt")})
    return folder / "run.npz"


def separable_case(
    sampler: Callable[..., Path], landscape: Separable, *settings: Any
) -> tuple[Sampler, Callable[[], Truth]]:
    def truth() -> Truth:
        log_prior = -landscape.d * np.log(2 * PRIOR_EDGE) * (sampler in (short_walks, ellipsoids))
        return Truth(
            sorted(landscape.modes(), key=lambda mode: mode.minimum),
            landscape.log_z + log_prior,
            landscape.hidden,
        )

    return partial(sampler, landscape, *settings), truth


def bent_wells(d: int, height: float = 5) -> Separable:
    return Separable([two_wells(height)] + [skewed] * (d - 1), bend=0.5)


SEVEN = [(0.0, 0.0)] + [(s * x, y) for s in (1.0, -1.0) for x, y in ((12, 0.0), (17, 4.5), (17, -4.5))]
WELLS = [(-0.56, 1.44), (0.62, 0.03), (-0.05, 0.47)]
MODELS: dict[str, tuple[str, Callable[[], Truth]]] = {
    "seven_modes": (
        "-model seven_modes -temperatures 1,3,9 -draws 4000",
        lambda: plane(seven_modes, [(-24, -11), (24, 11)], SEVEN),
    ),
    "seven_modes_stuck_chains": (
        "-model seven_modes -temperatures 1 -copies 24 -draws 2000",
        lambda: plane(seven_modes, [(-24, -11), (24, 11)], SEVEN),
    ),
    "mueller_brown": (
        "-model mueller_brown -temperatures 1,2,4 -draws 4000",
        lambda: plane(mueller_brown, [(-1.8, -0.5), (1.3, 2.4)], WELLS),
    ),
    "rastrigin4": (
        "-model rastrigin -sampler tempering -temperatures 1,1.7,3 -copies 4 -thin 8 -draws 8000",
        lambda: rastrigin(4),
    ),
    "rastrigin4_equi_energy": ("-model rastrigin -draws 20000", lambda: rastrigin(4)),
    "rastrigin8": (
        "-model rastrigin -rastrigin_p 8 -temperatures 1,1.5 -copies 4 -thin 16 -draws 8000",
        lambda: rastrigin(8),
    ),
    "rastrigin2_one_chain": (
        "-model rastrigin -rastrigin_p 2 -temperatures 1 -copies 1 -thin 1 -draws 100000",
        lambda: rastrigin(2),
    ),
}
CASES: dict[str, tuple[Sampler, Callable[[], Truth]]] = {
    **{name: (partial(own_sampler, options), truth) for name, (options, truth) in MODELS.items()},
    "crate2_nested": separable_case(short_walks, Separable([crate] * 2), 100),
    "bent3_nested": separable_case(short_walks, bent_wells(3), 200),
    "bent2_dynesty": separable_case(ellipsoids, bent_wells(2), 150),
    "bent2_few_draws": separable_case(independent, bent_wells(2), 500),
    "bent3_short_chains": separable_case(chains, bent_wells(3, 3), (1000, 4), 0.9),
    "bent5_slow_walkers": separable_case(chains, bent_wells(5, 12), (1000, 16), 0.2),
    **{f"bent{d}": separable_case(independent, bent_wells(d), 20000) for d in (6, 10, 20, 50)},
    "bent20_chains": separable_case(chains, bent_wells(20, 12), (4000, 16), 0.3),
}


def estimates(tree: dict[str, Any], truth: Truth) -> Iterator[tuple[str, int, float, Any, float]]:
    """The quantity, the true mode, the estimate, its interval and the true value."""
    yield "log_z", 0, tree["log_z"], tree["log_z_interval"], truth.log_z
    leaves = [node for node in tree["nodes"] if node["kind"] == "minimum"]
    places = np.array([truth.locate(np.array(leaf["x"])) for leaf in leaves])
    wanted = np.array([mode.x for mode in truth.modes])
    differ = np.ptp(wanted, axis=0) > 1e-3
    for k, mode in enumerate(truth.modes):
        if mode.basin_mass < LEAST_PROBABILITY:
            continue
        distances = np.linalg.norm((places - mode.x)[:, differ], axis=1)
        if distances.min() > 0.4:
            continue
        leaf = leaves[distances.argmin()]
        yield "basin_mass", k, leaf["basin_mass"], leaf["basin_mass_interval"], mode.basin_mass
        yield "mass", k, leaf["mass"], leaf["mass_interval"], mode.mass
        yield "minimum", k, leaf["energy"], leaf["energy_interval"], mode.minimum
        if k > 0 and leaf["parent"] is not None:
            barrier = tree["nodes"][leaf["parent"]]
            yield "barrier", k, barrier["energy"], barrier["energy_interval"], mode.barrier


def build(program: str, sampler: Sampler, seed: int) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        samples = sampler(program, Path(folder), seed)
        words = ["tree", str(samples), "-json", "-no_samples", "-o", f"{folder}/tree.h5"]
        return json.loads(subprocess.run([program, *words], check=True, capture_output=True).stdout)


def score(program: str, case: str, first: int, seeds: int) -> list[str]:
    """The half-width needed is the 90th percentile of the error."""
    sampler, find_truth = CASES[case]
    truth = find_truth()
    trials, asked = defaultdict(list), Counter[str]()
    for seed in range(first, first + seeds):
        for quantity, k, value, interval, true in estimates(build(program, sampler, seed), truth):
            asked[quantity] += 1
            if interval and None not in interval:
                low, high = interval
                trials[quantity, k].append(
                    (low - 1e-9 <= true <= high + 1e-9, (high - low) / 2, abs(value - true))
                )
    cells = []
    for quantity in QUANTITIES:
        tables = [np.array(rows) for (name, _), rows in trials.items() if name == quantity]
        if not tables:
            cells.append("none")
            continue
        held = np.concatenate(tables)[:, 0].mean()
        floor = 0 if "mass" in quantity else NEGLIGIBLE_ENERGY
        width = np.median(
            [max(np.median(t[:, 1]), floor) / max(np.quantile(t[:, 2], 0.9), floor) for t in tables]
        )
        given = sum(map(len, tables)) / asked[quantity]
        cells.append(f"{held:.0%}, {width:.1f}" + f" ({given:.0%} given)" * (given < 0.9))
    scored = sum(mode.basin_mass >= LEAST_PROBABILITY for mode in truth.modes)
    return [f"{asked['minimum'] / seeds / scored:.0%}", *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first_seed", type=int, default=101, help="the constants were set on lower ones")
    arguments = parser.parse_intermixed_args()
    print("| case | found |", " | ".join(QUANTITIES), "|\n" + "|---" * (len(QUANTITIES) + 2) + "|")
    for case in arguments.cases:
        print(
            f"| {case} |",
            " | ".join(score(arguments.program, case, arguments.first_seed, arguments.seeds)),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main()
