"""Trees of the free energy, by -marginal, beside other ways to find the peaks of a density. Prints Markdown.

python bench/marginal.py build/sublevel compare|one_mode|intervals|speed [--seeds 3]
"""

import argparse
import resource
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
from accuracy import build_tree, nodes_of
from dimensions import Labels, found_and_false, modes_of_groups
from one_mode import CASES
from posteriors import Array, Bumps
from scipy.optimize import root

FIRST_SEED = 401  # the method was worked out on lower ones
WEIGHTS = (0.5, 0.3, 0.15, 0.05)
# Their energies have one minimum, but the density of their rows does not.
NOT_DRAWS = ("nested", "jitter")
COMPARED_ONE_MODE = ("shell2", "serpent3", "twisted4", "flat_bottom2", "cauchy2", "corner3", "neck4", "walk3")


def marginal_tree(program: Path, x: Array) -> dict[str, Any]:
    return build_tree(program, "-marginal", x=x)


def density_peaks(x: Array) -> Labels:
    from dadapy import Data

    data = Data(x, verbose=False, n_jobs=1)
    return np.asarray(data.compute_clustering_ADP())


def hdbscan(x: Array) -> Labels:
    from sklearn.cluster import HDBSCAN

    return np.asarray(HDBSCAN(copy=True).fit(x).labels_)


def tomato(x: Array) -> Labels:
    from gudhi.clustering.tomato import Tomato

    return np.asarray(Tomato().fit(x).labels_)


OTHERS: dict[str, Callable[[Array], Labels]] = {"DADApy": density_peaks, "HDBSCAN": hdbscan, "ToMATo": tomato}


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return process_time() + children.ru_utime + children.ru_stime


def race(program: Path, x: Array, mode_of: Callable[[Array], Labels], others: list[str]) -> Array:
    """Modes found, false modes and CPU seconds, in a row for each. The others get standardised columns."""
    start = cpu_seconds()
    leaves = nodes_of(marginal_tree(program, x), "minimum")
    rows = [[*found_and_false(mode_of(np.array([n["x"] for n in leaves]))), cpu_seconds() - start]]
    for name in others:
        start = cpu_seconds()
        groups = OTHERS[name]((x - x.mean(0)) / x.std(0))
        seconds = cpu_seconds() - start
        rows.append([*found_and_false(modes_of_groups(groups, mode_of(x))), seconds])
    return np.array(rows)


def print_header(first: str, others: list[str]) -> None:
    print("Found / false (CPU seconds)\n")
    print(f"| {first} | modes | sublevel | {' | '.join(others)} |\n" + "|---" * (3 + len(others)) + "|")


def print_row(name: str, modes: int, totals: Array) -> None:
    cells = (f"{found:.0f} / {false:,.0f} ({seconds:.1f})" for found, false, seconds in totals)
    print(f"| {name} | {modes} | {' | '.join(cells)} |", flush=True)


def bumps_in(rng: np.random.Generator, d: int, gap: float) -> Bumps:
    weights = np.array(WEIGHTS[-d:])
    return Bumps.random(rng, d, weights / weights.sum(), gap)


def compare_study(program: Path, seeds: int, others: list[str]) -> None:
    print_header("landscape", others)
    generators = [np.random.default_rng(seed) for seed in range(FIRST_SEED, FIRST_SEED + seeds)]
    for d in (2, 3, 4, 6):
        totals, modes = np.zeros((1 + len(others), 3)), 0
        for rng in generators:
            bumps = bumps_in(rng, d, 7)
            totals += race(program, bumps.independent(rng, 10000)["x"], bumps.mode_of, others)
            modes += len(bumps.weights)
        print_row(f"skewed modes, d = {d}", modes, totals)
    totals = np.zeros((1 + len(others), 3))
    for name in COMPARED_ONE_MODE:
        for rng in generators:
            x = np.unique(CASES[name](rng, 10000)[0], axis=0, return_index=True)
            totals += race(program, x[0][np.argsort(x[1])], lambda x: np.zeros(len(x), np.intp), others)
    print_row(f"{len(COMPARED_ONE_MODE)} shapes with one mode", len(COMPARED_ONE_MODE) * seeds, totals)


def speed_study(program: Path, _: int, others: list[str]) -> None:
    print_header("a million samples", others)
    for d in (2, 4, 6):
        rng = np.random.default_rng([FIRST_SEED, d])
        bumps = bumps_in(rng, d, 7)
        x = bumps.independent(rng, 1_000_000)["x"]
        print_row(f"d = {d}", len(bumps.weights), race(program, x, bumps.mode_of, others))


def one_mode_study(program: Path, seeds: int, _: list[str]) -> None:
    names, failed = [name for name in CASES if not name.startswith(NOT_DRAWS)], []
    for name in names:
        for seed in range(FIRST_SEED, FIRST_SEED + seeds):
            x = CASES[name](np.random.default_rng(seed), (1000, 4000, 16000)[seed % 3])[0]
            failed += [f"{name} (seed {seed})"] * (len(nodes_of(marginal_tree(program, x), "minimum")) > 1)
    print(
        f"{len(failed)} of {len(names) * seeds} runs on {len(names)} distributions show a false mode:",
        *failed,
    )


def true_energies(bumps: Bumps) -> tuple[list[float], float]:
    """Of the two minima, and of the lowest saddle that Newton's method reaches from between them."""
    units = np.linalg.norm(bumps.axes[0], axis=0)
    starts = np.linspace(bumps.centres[0], bumps.centres[1], 41) / units
    found = [root(lambda u: bumps.gradient((u * units)[None])[0] * units, start) for start in starts]
    energies = bumps.energy(np.array([point.x for point in found]) * units)
    minima = [energies[0], energies[-1]]
    saddles = [
        h for h, point in zip(energies, found, strict=True) if point.success and h > max(minima) + 1e-6
    ]
    return minima, min(saddles, default=np.nan)


def intervals_study(program: Path, seeds: int, _: list[str]) -> None:
    print("| d | rows | kind | 90% intervals that hold | mean error | mean half-width |\n" + "|---" * 6 + "|")
    for d, rows in ((2, 4000), (2, 50000), (4, 20000)):
        claims: dict[str, list[Array]] = {"minimum": [], "barrier": []}
        for seed in range(FIRST_SEED, FIRST_SEED + seeds):
            rng = np.random.default_rng([seed, d, rows])
            bumps = Bumps.random(rng, d, [0.6, 0.4], 5)
            minima, saddle = true_energies(bumps)
            for node in marginal_tree(program, bumps.independent(rng, rows)["x"])["nodes"]:
                if node["basis"] == "fitted":
                    truth = saddle if node["kind"] == "barrier" else minima[bumps.mode_of([node["x"]])[0]]

                    claims[node["kind"]].append(
                        np.array([node["energy"], *node["energy_interval"]], float) - truth
                    )
        for kind, found in claims.items():
            error, low, high = np.array([claim for claim in found if np.isfinite(claim[0])]).T
            held = f"{np.sum((low <= 0) & ~(high < 0))} of {len(error)}"
            sizes = f"{error.mean():+.2f} | {np.nanmean(high - low) / 2:.2f}"
            print(f"| {d} | {rows:,} | {kind} | {held} | {sizes} |", flush=True)


def main() -> None:
    studies = dict(
        compare=compare_study, one_mode=one_mode_study, intervals=intervals_study, speed=speed_study
    )
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--others", nargs="*", choices=OTHERS, default=list(OTHERS))
    arguments = parser.parse_args()
    studies[arguments.study](arguments.program.resolve(), arguments.seeds, arguments.others)


if __name__ == "__main__":
    main()
