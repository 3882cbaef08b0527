"""The default method in many dimensions. Prints Markdown.

python bench/dimensions.py build/sublevel modes|one_mode|visibility|wide [--seeds 3]
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from accuracy import build_tree, nodes_of
from numpy.typing import NDArray
from one_mode import CASES
from posteriors import Array, Bumps, padded
from scipy.sparse.csgraph import connected_components
from sklearn.cluster import HDBSCAN

FIRST_SEED = 401  # the constants were set on lower ones
ROWS, CHAINS = 8000, 8
WEIGHTS = (0.6, 0.3, 0.1)
Labels = NDArray[np.intp]


def r_hat_groups(x: Array) -> Labels:
    """Chains are grouped when their pairwise R-hat is under 1.1 in every coordinate."""
    chains = x.reshape(CHAINS, -1, x.shape[1])
    mean, variance = chains.mean(1), chains.var(1, ddof=1)
    r_hat = np.sqrt(1 + (mean[:, None] - mean) ** 2 / (variance[:, None] + variance)).max(2)
    return np.asarray(np.repeat(connected_components(r_hat < 1.1)[1], len(x) // CHAINS))


def hdbscan_groups(x: Array) -> Labels:
    """On standardised columns. Its default of 5 rows a cluster makes many false ones, so this asks for 1%."""
    search = HDBSCAN(min_cluster_size=len(x) // 100, min_samples=5, allow_single_cluster=True, copy=True)
    distances = np.sqrt(np.maximum(squared_distances(x / x.std(0)), 0))
    return np.asarray(search.set_params(metric="precomputed").fit(distances).labels_)


def squared_distances(x: Array) -> Array:
    x = x - x.mean(0)
    squares = (x * x).sum(1)
    return np.asarray((squares[:, None] + squares - 2 * x @ x.T) * (1 - np.eye(len(x))))


def found_and_false(claimed: Labels) -> Array:
    return np.array([len(set(claimed)), len(claimed) - len(set(claimed))], float)


def modes_of_groups(groups: Labels, true: Labels) -> Labels:
    """Each group claims the mode that most of its rows are in."""
    return np.array([np.bincount(true[groups == g]).argmax() for g in range(groups.max() + 1)], np.intp)


def errors_of(tree: dict[str, Any], bumps: Bumps, claimed: Labels) -> tuple[float, float, list[bool]]:
    """Of the masses and log Z, where the tree vouches for them; and whether each interval holds the truth."""
    leaves = nodes_of(tree, "minimum")
    if sorted(claimed) != list(range(len(bumps.weights))):
        return np.nan, np.nan, []
    claims = [(n["energy_interval"], bumps.minimum(k)) for n, k in zip(leaves, claimed, strict=True)]
    claims += [(tree["log_z_interval"], 0)]
    mass = np.nan
    if tree["log_z"] is not None or "chains_do_not_cross" not in tree["warning_codes"]:
        claims += [(n["basin_mass_interval"], bumps.weights[k]) for n, k in zip(leaves, claimed, strict=True)]
        mass = np.abs([n["basin_mass"] for n in leaves] - bumps.weights[claimed]).sum() / 2
    held = [ends[0] <= truth <= ends[1] for ends, truth in claims if ends and None not in ends]
    return mass, np.nan if tree["log_z"] is None else abs(tree["log_z"]), held


def mean_word(values: list[float]) -> str:
    known = [value for value in values if not np.isnan(value)]
    return f"{np.mean(known):.3f}" + f" ({len(known)} runs)" * (len(known) < len(values)) if known else "none"


def modes_row(program: Path, d: int, stuck: bool, seeds: int) -> str:
    counts, silent = np.zeros((3, 2)), 0
    mass: list[float] = []
    log_z: list[float] = []
    held: list[bool] = []
    for seed in range(FIRST_SEED, FIRST_SEED + seeds):
        rng = np.random.default_rng([seed, d])
        bumps = Bumps.random(rng, d, WEIGHTS)
        columns = bumps.hamiltonian(rng, CHAINS, ROWS // CHAINS) if stuck else bumps.independent(rng, ROWS)
        x, tree = columns["x"], build_tree(program, **columns)
        true, claimed = bumps.mode_of(x), bumps.mode_of([n["x"] for n in nodes_of(tree, "minimum")])
        counts[0] += found_and_false(claimed)
        counts[1] += found_and_false(modes_of_groups(r_hat_groups(x), true))
        counts[2] += found_and_false(modes_of_groups(hdbscan_groups(x[::2]), true[::2]))
        errors = errors_of(tree, bumps, claimed)
        mass, log_z, held = [*mass, errors[0]], [*log_z, errors[1]], held + errors[2]
        silent += len(set(claimed)) < len(WEIGHTS) and tree["smallest_visible_mass"] <= min(WEIGHTS)
    cells = [f"{found:.0f} / {false:.0f}" for found, false in counts]
    cells += [str(silent), mean_word(mass), mean_word(log_z), f"{sum(held)} of {len(held)}"]
    return f"| {d} | {'stuck chains' if stuck else 'independent'} | " + " | ".join(cells) + " |"


def modes_study(program: Path, seeds: int) -> None:
    print(f"Found / false, of {len(WEIGHTS) * seeds} modes\n")
    print("| d | draws | sublevel | R-hat | HDBSCAN | silent misses | mass | log Z | intervals that hold |")
    print("|---" * 9 + "|")
    for stuck in (False, True):
        for d in (10, 20, 50, 100, 300) + (1000,) * (not stuck):
            print(modes_row(program, d, stuck, seeds), flush=True)


def one_mode_study(program: Path, seeds: int) -> None:
    """Columns on a grid stay unrotated, as they are in a real file."""
    false = []
    for name, draw in CASES.items():
        for seed in range(FIRST_SEED, FIRST_SEED + seeds):
            rng = np.random.default_rng(seed)
            x, energy = draw(rng, (3000, 12000)[seed % 2])[:2]
            rotated = not name.startswith(("coarse", "derived"))
            tree = build_tree(program, **padded(rng, x, energy, (30, 30, 60)[seed % 3], rotated))
            false += [f"{name} (seed {seed})"] * (len(nodes_of(tree, "minimum")) - 1)
    print(f"{len(false)} false modes in {len(CASES) * seeds} runs on {len(CASES)} distributions:", *false)


def visibility_study(program: Path, seeds: int) -> None:
    """Plants a mode of just the mass that a run on one mode says it would have seen."""
    print("| d | rows | direction | stated mass | found |\n" + "|---" * 5 + "|")
    for d, rows in ((3, 4000), (8, 4000), (20, 1500), (20, 10000), (50, 4000), (100, 8000), (200, 4000)):
        for aligned, field in ((False, "smallest_visible_mass"), (True, "smallest_visible_in_a_coordinate")):
            rng = np.random.default_rng([FIRST_SEED, d])
            mass, found = build_tree(program, **Bumps.random(rng, d, [1]).independent(rng, rows))[field], 0
            for _ in range(seeds if mass < 1 else 0):
                bumps = Bumps.random(rng, d, [1 - mass, mass], aligned=aligned)
                tree = build_tree(program, **bumps.independent(rng, rows))
                found += len(set(bumps.mode_of([n["x"] for n in nodes_of(tree, "minimum")]))) == 2
            result = f"{mass:.3f} | {found} of {seeds}" if mass < 1 else "none | "
            print(f"| {d} | {rows:,} | {'a coordinate' if aligned else 'oblique'} | {result} |", flush=True)


def wide_study(program: Path, seeds: int) -> None:
    print(
        "| rows | columns | CPU seconds | per 10^9 n d min(n, d) | peak MB | bytes a value |\n"
        + "|---" * 6
        + "|"
    )
    for n, d in ((4000, 250), (4000, 1000), (4000, 4000), (400, 5000), (400, 20000), (100, 20000)):
        x = np.random.default_rng(FIRST_SEED).gumbel(size=(n, d))
        with tempfile.TemporaryDirectory() as folder:
            with h5py.File(Path(folder, "samples.h5"), "w") as file:
                file.update(x=x, energy=(x + np.exp(-x)).sum(1), chain=np.arange(n) * 4 // n)
            command = [
                str(program),
                "tree",
                "samples.h5",
                "-quiet",
                "-no_samples",
                "-timings",
                "timings.json",
            ]
            seconds = np.inf
            for _ in range(seeds):
                run = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
                usage = os.wait4(run.pid, 0)[2]
                seconds = min(seconds, usage.ru_utime + usage.ru_stime)
            phases = json.loads(Path(folder, "timings.json").read_text())["phases"]
        peak = max(phase["peak_memory_bytes"][0] for phase in phases)
        cost = f"{seconds:.1f} | {seconds * 1e9 / (n * d * min(n, d)):.2f}"
        print(f"| {n:,} | {d:,} | {cost} | {peak / 1e6:.0f} | {peak / (n * d):.0f} |", flush=True)


def main() -> None:
    studies = dict(modes=modes_study, one_mode=one_mode_study, visibility=visibility_study, wide=wide_study)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    studies[arguments.study](arguments.program.resolve(), arguments.seeds)


if __name__ == "__main__":
    main()
