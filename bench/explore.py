"""`sublevel explore` on each built-in model, against its true tree. Prints the table of docs/models.md.

python bench/explore.py build/sublevel [--seeds 10] [--launcher 'mpirun -n 2'] [MODEL...]
"""

import argparse
import re
import tempfile
import time

import numpy as np
from true_trees import match, rastrigin_tree, run_for_json, true_tree

MODELS = ["rastrigin", "t_symmetric", "t_asymmetric", "mueller_brown", "seven_modes", "eggbox", "rastrigin6"]


def study(command: list[str], name: str, seeds: int) -> str:
    six = name == "rastrigin6"
    truth = rastrigin_tree(6) if six else true_tree(name)
    model = ["-model", "rastrigin", "-rastrigin_p", "6"] if six else ["-model", name]
    found, extra, errors, evaluations, seconds = [], [], [], [], []
    for seed in range(1, seeds + 1):
        start = time.perf_counter()
        tree = run_for_json(*command, *model, "-seed", seed)
        seconds.append(time.perf_counter() - start)
        matched = match(tree, truth)
        found.append(sum(node is not None for node in matched.nodes))
        extra.append(matched.extra)
        errors.append(np.abs(matched.joins - truth.joins).max())
        evaluations += [int(count) for count in re.findall(r"in (\d+) evaluations", " ".join(tree["notes"]))]
    cells = [
        min(found),
        max(extra),
        f"{np.max(errors):.0e}",
        f"{max(evaluations) / 1e6:.1f}",
        f"{max(seconds):.1f}",
    ]
    return f"| `{' '.join(model[1:])}` | {len(truth.x)} | {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--launcher", default="mpirun -n 2")
    arguments = parser.parse_intermixed_args()
    print("| model | minima | found | false | error | evaluations, millions | seconds |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        command = [*arguments.launcher.split(), arguments.program, "explore", "-o", f"{folder}/tree.h5"]
        for name in arguments.models:
            print(study(command, name, arguments.seeds), flush=True)


if __name__ == "__main__":
    main()
