"""Tables 1 and 2 of Zhou and Wong (2008), at their settings. Prints the tables of docs/paper.md.

python bench/paper_tables.py build/sublevel [--seeds 10] [--launcher 'mpirun -n 2'] [MODEL...]
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats
from true_trees import Array, Match, Tree, TrueTree, match, run_for_json, true_tree

BUP = ["-method", "bup", "-rings", "50"]


@dataclass
class Row:
    name: str
    paper: list[str]  # one figure for each of the paper's columns
    truth: float
    measure: Callable[[Tree, Match], list[float]]  # NaN where a node is missing
    form: str = ".2f"


@dataclass
class Study:
    paper_columns: list[str]
    columns: dict[str, list[str]]  # the options of `tree`
    rows: list[Row]


def join_row(name: str, paper: list[str], truth: TrueTree, pairs: list[tuple[int, int]]) -> Row:
    """Barriers, or minima if a pair names one twice."""
    true_value = float(np.mean([truth.joins[pair] for pair in pairs]))
    return Row(name, paper, true_value, lambda _, found: [found.joins[pair] for pair in pairs])


def false_row(columns: int) -> Row:
    return Row("false minima", [""] * columns, 0, lambda _, found: [found.extra], ".1f")


def mode_masses(truth: TrueTree) -> tuple[Array, Array]:
    """By importance sampling: each minimum's mass below its first barrier, and its basin's probability."""
    random, shapes = np.random.default_rng(1), [(x, size) for x in truth.x for size in (0.15, 2)]
    parts = [stats.multivariate_t(x, size * np.eye(len(x)), df=5, seed=random) for x, size in shapes]
    x = np.concatenate([part.rvs(100_000) for part in parts])
    energy = truth.energy(x)
    weight = np.exp(energy.min() - energy) / sum(part.pdf(x) for part in parts)
    nearest = np.linalg.norm(x[:, None] - truth.x, axis=2).argmin(1)
    below = energy < np.sort(truth.joins, axis=1)[nearest, 1]
    return np.bincount(nearest, weight * below) / weight.sum(), np.bincount(nearest, weight) / weight.sum()


def mass_row(name: str, paper: str, masses: Array, pairs: list[tuple[int, int]], form: str) -> Row:
    """Only a pair that was told apart has masses."""

    def measure(_: Tree, found: Match) -> list[float]:
        nodes = [(found.nodes[a], found.nodes[b]) for a, b in pairs]
        return [(a["mass"] + b["mass"]) / 2 if a and b else np.nan for a, b in nodes]

    return Row(name, [paper], float(masses[pairs].mean()), measure, form)


def long_branches(tree: Tree, _: Match) -> list[float]:
    return [sum(node["mass"] for node in tree["nodes"] if node["kind"] == "barrier" and node["energy"] < 180)]


def t_symmetric(truth: TrueTree) -> Study:
    pairs, (masses, _) = [(0, 1), (2, 3), (4, 5)], mode_masses(truth)
    rows = [
        join_row("M1 to M6", ["169.20 (0.009)"], truth, [(m, m) for m in range(6)]),
        join_row("B1 to B3", ["171.0 (0.08)"], truth, pairs),
        Row("B4", ["197.5 (0.27)"], truth.joins.max(), lambda _, found: [np.nanmax(found.joins)]),
        mass_row("mass of a mode", "0.015", masses, pairs, ".4f"),
        Row("mass of the long branches", ["0.91"], 1 - masses.sum(), long_branches, ".3f"),
        false_row(1),
    ]
    return Study(["paper"], {"bup": BUP, "default": []}, rows)


def t_asymmetric(truth: TrueTree) -> Study:
    (masses, _), local = mode_masses(truth), ["-model", "t_asymmetric", "-refine", "local"]
    rows = [
        join_row("M1", ["162.34 (0.003)"], truth, [(0, 0)]),
        join_row("M3, M4", ["166.59 (0.009)"], truth, [(1, 1), (2, 2)]),
        join_row("M5, M6", ["169.62 (0.008)"], truth, [(3, 3), (4, 4)]),
        join_row("B2", ["167.0 (0.018)"], truth, [(1, 2)]),
        join_row("B3", ["171.4 (0.040)"], truth, [(3, 4)]),
        Row("B4", ["198.5 (0.89)"], truth.joins.max(), lambda _, found: [np.nanmax(found.joins)]),
        mass_row("mass of M3, M4", "1.2e-4", masses, [(1, 2)], ".1e"),
        mass_row("mass of M5, M6", "1.7e-4", masses, [(3, 4)], ".1e"),
        false_row(1),
    ]
    columns = {"bup": BUP, "bup, local": BUP + local, "default": [], "default, local": local}
    return Study(["paper, local"], columns, rows)


def layer_rows(truth: TrueTree, layer: int, paper: list[list[str]]) -> list[Row]:
    members = np.flatnonzero(np.count_nonzero(truth.x, axis=1) == layer - 1)

    def count(_: Tree, found: Match) -> list[float]:
        return [sum(found.nodes[m] is not None for m in members)]

    def entries(column: Array | int) -> Callable[[Tree, Match], list[float]]:
        return lambda _, found: [
            value for value in found.joins[members, column].tolist() if not np.isnan(value)
        ]

    rows = [
        Row(f"layer {layer}: count", paper[0], len(members), count, ".1f"),
        Row("energy", paper[1], truth.joins[members[0], members[0]], entries(members), ".3f"),
        Row("barrier", paper[2], truth.joins[members[0], 0], entries(0)),
    ]
    return rows[: 2 if layer == 1 else 3]


def rastrigin(truth: TrueTree) -> Study:
    missed = [["0", "0"], ["", ""], ["", ""]]
    paper = [
        [["1", "1"], ["0.005 (0.003)"] * 2, []],
        [["8", "8"], ["3.70 (0.070)", "3.67 (0.023)"], ["5.13 (0.085)"] * 2],
        [["12.1 (2.96)", "23.9 (0.32)"], ["7.62 (0.107)", "7.39 (0.074)"], ["8.54 (0.318)", "8.76 (0.151)"]],
        missed,
        missed,
    ]
    rows = [row for layer in range(5) for row in layer_rows(truth, layer + 1, paper[layer])]
    columns = {"bup": BUP, "bup, lines": [*BUP, "-model", "rastrigin", "-refine", "none"], "default": []}
    return Study(["paper B", "paper C"], columns, [*rows, false_row(2)])


STUDIES = {"t_symmetric": t_symmetric, "t_asymmetric": t_asymmetric, "rastrigin": rastrigin}


def cell(row: Row, runs: list[tuple[Tree, Match]]) -> str:
    """The mean and standard deviation of all the row's nodes in all runs, and how many of them were found."""
    values = np.concatenate([row.measure(*run) for run in runs])
    seen = values[~np.isnan(values)]
    if len(seen) == 0:
        return "none"
    spread = f" ({seen.std(ddof=1):.2g})" if len(seen) > 1 and np.ptp(seen) > 0 else ""
    return f"{seen.mean():{row.form}}{spread}" + (
        f", {len(seen)} of {len(values)}" if len(seen) < len(values) else ""
    )


def tabulate(program: list[str], model: str, seeds: int, folder: str) -> None:
    truth = true_tree(model)
    study, samples = STUDIES[model](truth), f"{folder}/samples.h5"
    runs: dict[str, list[tuple[Tree, Match]]] = {name: [] for name in study.columns}
    for seed in map(str, range(1, seeds + 1)):
        draw = [*program, "sample", "-model", model, "-seed", seed, "-o", samples, "-quiet"]
        subprocess.run(draw, stdout=subprocess.DEVNULL, check=True)
        for name, options in study.columns.items():
            build = [
                "tree",
                samples,
                "-fraction",
                0.2,
                "-seed",
                seed,
                "-no_samples",
                "-o",
                f"{folder}/tree.h5",
            ]
            tree = run_for_json(*program, *build, *options)
            runs[name].append((tree, match(tree, truth)))
    heading = [f"`{model}`", "true", *study.paper_columns, *study.columns]
    print(f"| {' | '.join(heading)} |\n" + "|---" * len(heading) + "|")
    for row in study.rows:
        cells = [row.name, f"{row.truth:{row.form}}", *row.paper, *(cell(row, own) for own in runs.values())]
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("models", nargs="*", default=list(STUDIES))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--launcher", default="")
    arguments = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as folder:
        for model in arguments.models:
            tabulate([*arguments.launcher.split(), arguments.program], model, arguments.seeds, folder)


if __name__ == "__main__":
    main()
