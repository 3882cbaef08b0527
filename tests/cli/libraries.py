"""Builds users' models as a user would, against the public header alone."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]


def compile_model(folder, source, *flags):
    library = folder / "libmodel.so"
    command = [
        "cc",
        "-O2",
        "-shared",
        "-fPIC",
        f"-I{ROOT}/include",
        *flags,
        ROOT / source,
        "-o",
        library,
        "-lm",
    ]
    subprocess.run(command, check=True)
    return library


def awkward_landscapes(folder):
    """A function from the name of one in models/landscapes.c to the options that choose it."""
    library = compile_model(folder, "tests/cli/models/landscapes.c")
    return lambda name: ["-model", library, "-model_argument", name]
