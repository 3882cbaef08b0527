"""Counts false and missed modes of the default method, and measures its errors. Prints Markdown.

python bench/accuracy.py build/sublevel [--seeds 3]
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from mixture import Array, Mixture
from one_mode import CASES

SIZES = (400, 3000, 20000)
MIXTURE_SAMPLES = 20000
FIRST_SEED = 201  # the constants were set on lower ones


def build_tree(program: Path, *options: str, **columns: Array) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        with h5py.File(Path(folder, "samples.h5"), "w") as file:
            file.update(columns)
        options += ("-energy", "energy") * ("energy" in columns)
        command = [str(program), "tree", "samples.h5", "-json", "-quiet", "-no_samples", *options]
        return dict(json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout))


def nodes_of(tree: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    return [node for node in tree["nodes"] if node["kind"] == kind]


def one_mode_study(program: Path, seeds: int) -> None:
    false = []
    for name, draw in CASES.items():
        for size in SIZES:
            for seed in range(FIRST_SEED, FIRST_SEED + seeds):
                x, energy = draw(np.random.default_rng([seed, size]), size)
                extra = len(nodes_of(build_tree(program, x=x, energy=energy), "minimum")) - 1
                false += [f"{name} ({size:,} samples)"] * extra
    print(
        f"{len(false)} false modes in {len(CASES) * len(SIZES) * seeds} runs on {len(CASES)} distributions:",
        *false,
    )


def mixture_row(program: Path, d: int, seeds: int) -> str:
    true = found = false = 0
    errors: dict[str, list[float]] = {"minimum": [], "barrier": [], "mass": [], "log_z": []}
    for seed in range(4 * seeds):
        rng = np.random.default_rng([d, seed])
        mixture = Mixture.random(rng, d, 2 + seed % 4, 7 + d / 8)
        x, energy, log_weight = mixture.draw(rng, MIXTURE_SAMPLES, (1, 1.5, 2.5))
        tree = build_tree(program, x=x, energy=energy, log_weight=log_weight)
        minima = nodes_of(tree, "minimum")
        component = [int(np.linalg.norm(mixture.means - node["x"], axis=1).argmin()) for node in minima]
        true, found = true + len(mixture.means), found + len(set(component))
        false += len(minima) - len(set(component))
        for node, k in zip(minima, component, strict=True):
            errors["minimum"].append(node["energy"] - mixture.minimum(k)[1])
            errors["mass"].append(node["basin_mass"] - mixture.weights[k])
        if len(mixture.means) == len(minima) == 2:
            errors["barrier"] += [
                node["energy"] - mixture.saddle(0, 1)[1] for node in nodes_of(tree, "barrier")
            ]
        errors["log_z"] += [] if tree["log_z"] is None else [tree["log_z"]]
    means = " | ".join(f"{np.abs(values).mean():.3f}" if values else "none" for values in errors.values())
    return f"| {d} | {found} of {true} | {false} | {means} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    print(f"| d | modes found | false | minimum | barrier | mass | log Z |\n{'|---' * 7}|")
    for d in (1, 2, 4, 6, 10, 20):
        print(mixture_row(options.program.resolve(), d, options.seeds), flush=True)
    one_mode_study(options.program.resolve(), options.seeds)


if __name__ == "__main__":
    main()
