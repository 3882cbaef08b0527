"""How often the check of the energies fires, on right and on mislabelled samples. Prints Markdown.

python bench/energy_check.py build/sublevel
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import h5py
import numpy as np
import one_mode
import walled
from one_mode import Array

SAMPLES = 4000
SEED = 401  # the constants were set on lower ones
# Sums of waves, and nested runs without their weights, are no draws from exp(-h), and the check says so.
CASES = {
    name: draw
    for name, draw in (one_mode.CASES | walled.CASES).items()
    if not name.startswith(("orbit", "nested"))
}


def fires(program: Path, x: Array, energy: Array) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        with h5py.File(Path(folder, "samples.h5"), "w") as file:
            file.update(x=x, energy=energy)
        command = [
            str(program),
            "tree",
            "samples.h5",
            "-energy",
            "energy",
            "-method",
            "bup",
            "-json",
            "-quiet",
        ]
        tree = json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)
    return "energy_disagrees" in tree["warning_codes"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program.resolve()
    draws = {name: draw(np.random.default_rng(SEED), SAMPLES) for name, draw in CASES.items()}
    print(f"| energy | fires, of {len(CASES)} |\n|---|---|")
    for factor in (1, -1, 2, 0.5):
        fired = [name for name, (x, energy) in draws.items() if fires(program, x, factor * energy)]
        print(f"| times {factor} | {len(fired)} |", *fired * (factor == 1), flush=True)


if __name__ == "__main__":
    main()
