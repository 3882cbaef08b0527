"""Builds users' models as a user would, against the public header alone."""

import os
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


def preloading(library, prefix, **settings):
    """An environment that loads a library into the program, and gives it variables such as PREFIX_RANK."""
    env = os.environ | {f"{prefix}_{name.upper()}": str(value) for name, value in settings.items()}
    sanitizer = env.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return env | {"LD_PRELOAD": str(library), "ASAN_OPTIONS": sanitizer}


def awkward_landscapes(folder):
    """A function from the name of one in models/landscapes.c to the options that choose it."""
    library = compile_model(folder, "tests/cli/models/landscapes.c")
    return lambda name: ["-model", library, "-model_argument", name]
