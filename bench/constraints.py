"""How often log Z is right, withheld or wrong when the constraints must be recognised. Prints Markdown.

python bench/constraints.py build/sublevel [--models 60]
"""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from constrained import Variable, beta, bounded, gamma, normal, ordered, simplex, write_arviz, write_stan
from numpy.random import Generator

DRAWS = 4000
MISS = 0.1  # beyond the interval


def random_variable(rng: Generator) -> Variable:
    """Its spread is from 2% to all of its distance from zero."""
    spread, size = np.exp(rng.uniform(np.log(0.02), 0)), np.exp(rng.normal())
    match rng.integers(7):
        case 0 | 1:
            return normal(rng, DRAWS, size * rng.choice([-1, 1]), size * spread)
        case 2 | 3:
            return gamma(rng, DRAWS, spread**-2, size * spread**2)
        case 4:
            return beta(rng, DRAWS, spread**-2, 1 + size * spread**-2)
        case 5:
            return simplex(normal(rng, DRAWS, rng.normal(size=2).tolist(), spread), "stick_breaking")
    free = normal(rng, DRAWS, rng.normal(size=2).tolist(), spread)
    return ordered(free) if rng.random() < 0.5 else bounded(free, 0)


def outcome(program: Path, path: Path, rule: str) -> str:
    command = [str(program), "tree", path.name, "-json", "-quiet", "-no_samples", "-constraints", rule]
    tree = json.loads(subprocess.run(command, cwd=path.parent, capture_output=True, check=True).stdout)
    if tree["log_z"] is None:
        return "withheld"
    return "right" if tree["log_z_interval"][0] - MISS < 0 < tree["log_z_interval"][1] + MISS else "wrong"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--models", type=int, default=60)
    options = parser.parse_args()
    rows = {name: Counter[str]() for name in ("ArviZ", "CmdStan, with its metric", "`-constraints none`")}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.models):
            rng = np.random.default_rng(seed)
            variables = {name: random_variable(rng) for name in "abc"}
            arviz, stan = (
                write_arviz(Path(folder, "a.nc"), variables),
                write_stan(Path(folder, "s.csv"), variables, rng),
            )
            runs = ((arviz, "auto"), (stan, "auto"), (arviz, "none"))
            for counts, (path, rule) in zip(rows.values(), runs, strict=True):
                counts[outcome(options.program.resolve(), path, rule)] += 1
    print("| input | right | withheld | wrong |\n|---|---|---|---|")
    for name, counts in rows.items():
        print(f"| {name} | {counts['right']} | {counts['withheld']} | {counts['wrong']} |")


if __name__ == "__main__":
    main()
