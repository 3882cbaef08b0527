"""`sublevel explore` on models whose trees are known. Prints the tables of docs/models.md.

python bench/explore.py build/sublevel [--seeds 10] [--launcher 'mpirun -n 2'] [MODEL...]

The built-in surfaces are the default. The others are curvedD, for bench/curved_well.c in D dimensions,
and ljN, for a cluster of N atoms.
"""

import argparse
import re
import resource
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from true_trees import match, rastrigin_tree, run_for_json, true_tree

MODELS = ["rastrigin", "t_symmetric", "t_asymmetric", "mueller_brown", "seven_modes", "eggbox", "rastrigin6"]
WELL = np.polynomial.Polynomial([4, 1, -8, 0, 4])
BENCH = Path(__file__).parent
Row = dict[str, object]


def cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def explore(command: list[str], seeds: int, costs: Row) -> Iterator[dict[str, Any]]:
    """Each seed's tree. The worst costs are added to `costs` after the last."""
    evaluations, seconds = [], []
    for seed in range(1, seeds + 1):
        start = cpu_seconds()
        tree = run_for_json(*command, "-seed", seed)
        seconds.append(cpu_seconds() - start)
        evaluations += [int(count) for count in re.findall(r"in (\d+) evaluations", " ".join(tree["notes"]))]
        yield tree
    costs["evaluations, millions"] = f"{max(evaluations) / 1e6:.1f}"
    costs["CPU seconds"] = f"{max(seconds):.1f}"


def study_surface(command: list[str], name: str, seeds: int) -> Row:
    six = name == "rastrigin6"
    truth = rastrigin_tree(6) if six else true_tree(name)
    model = ["rastrigin", "-rastrigin_p", "6"] if six else [name]
    costs: Row = {}
    matches = [match(tree, truth) for tree in explore([*command, "-model", *model], seeds, costs)]
    return {
        "model": f"`{' '.join(model)}`",
        "minima": len(truth.x),
        "found": min(sum(node is not None for node in matched.nodes) for matched in matches),
        "false": max(matched.extra for matched in matches),
        "error": f"{np.max([np.abs(matched.joins - truth.joins).max() for matched in matches]):.0e}",
        **costs,
    }


def study_curved_well(command: list[str], dimension: int, seeds: int, folder: str) -> Row:
    library = f"{folder}/libcurved_well.so"
    compiler = ["cc", "-O2", "-shared", "-fPIC", f"-I{BENCH.parent}/include"]
    subprocess.run([*compiler, BENCH / "curved_well.c", "-o", library, "-lm"], check=True)
    low, divide, high = np.sort(WELL.deriv().roots())
    grid = np.linspace(-3, 3, 60001)
    density = np.exp(-WELL(grid)) * 1e-4
    widths = np.geomspace(1, 0.1, dimension)[1:]
    log_z = np.log(density.sum()) + np.log(widths * np.sqrt(2 * np.pi)).sum()
    costs: Row = {}
    errors = [
        (
            np.abs([node["energy"] for node in tree["nodes"]] - WELL(np.array([low, high, divide]))).max(),
            abs(tree["nodes"][0]["basin_mass"] - density[grid < divide].sum() / density.sum()),
            abs(tree["log_z"] - log_z),
        )
        for tree in explore([*command, "-model", library, "-model_argument", str(dimension)], seeds, costs)
    ]
    energy, mass, evidence = np.max(errors, axis=0)
    return {
        "dimensions": dimension,
        "energies": f"{energy:.0e}",
        "masses": f"{mass:.3f}",
        "log Z": f"{evidence:.3f}",
        **costs,
    }


def study_cluster(command: list[str], atoms: int, seeds: int) -> Row:
    model = ["-model", "lennard_jones", "-atoms", str(atoms), "-cluster_temperature", "0.1", "-symmetric"]
    costs: Row = {}
    trees = [tree["nodes"] for tree in explore([*command, *model], seeds, costs)]
    barriers = [[node["basis"] for node in nodes if node["kind"] == "barrier"] for nodes in trees]
    return {
        "atoms": atoms,
        "lowest energy": f"{max(nodes[0]['energy'] for nodes in trees) / 10:.6f}",
        "minima": min(sum(node["kind"] == "minimum" for node in nodes) for nodes in trees),
        "barriers": min(map(len, barriers)),
        "of them verified": min(bases.count("verified") for bases in barriers),
        **costs,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--launcher", default="mpirun -n 2")
    parser.add_argument("--keep", metavar="TREE.h5", help="where to leave the last tree")
    arguments = parser.parse_intermixed_args()
    headings: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        output = arguments.keep or f"{folder}/tree.h5"
        command = [*arguments.launcher.split(), arguments.program, "explore", "-o", output]
        for name in arguments.models:
            if name.startswith("curved"):
                row = study_curved_well(command, int(name.removeprefix("curved")), arguments.seeds, folder)
            elif name.startswith("lj"):
                row = study_cluster(command, int(name.removeprefix("lj")), arguments.seeds)
            else:
                row = study_surface(command, name, arguments.seeds)
            if list(row) != headings:
                headings = list(row)
                print(f"\n| {' | '.join(headings)} |\n" + "|---" * len(row) + "|")
            print(f"| {' | '.join(map(str, row.values()))} |", flush=True)


if __name__ == "__main__":
    main()
