"""Runs the built program, as CTest's environment names it."""

import json
import os
import subprocess

import h5py
import numpy as np

PROGRAM = os.environ["SUBLEVEL"]
SANITIZED = "SUBLEVEL_SANITIZED" in os.environ


def run(*arguments, ranks=1, **more):
    launcher = [os.environ["MPIEXEC"], "-q", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, PROGRAM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=500, **more)


def succeed(*arguments, **more):
    """Standard output of a run that must work."""
    done = run(*arguments, **more)
    assert done.returncode == 0, done.stderr
    return done.stdout


def refusal(*arguments, status=1, **more):
    """The one message of a run that must fail."""
    done = run(*arguments, **more)
    assert done.returncode == status, done.stderr
    assert done.stderr.count("sublevel: ") == 1, done.stderr
    assert not done.stdout
    return done.stderr


def build_tree(folder, *arguments, **more):
    """Runs `tree` into folder/tree.h5, and gives its JSON."""
    return json.loads(succeed("tree", *arguments, "-o", folder / "tree.h5", "-json", **more))


def minima(tree):
    return [node for node in tree["nodes"] if node["kind"] == "minimum"]


def barriers(tree):
    return [node for node in tree["nodes"] if node["kind"] == "barrier"]


def write_samples(path, x, energy, temperature=None, truncation=None, **columns):
    with h5py.File(path, "w") as file:
        file["x"], file["energy"] = x, energy
        for name, values in (("temperature", temperature), ("truncation", truncation)):
            if values is not None:
                file[f"ladder/{name}"] = np.asarray(values, float)
        for name, values in columns.items():
            file[name] = values
    return path


def contents(path):
    """Every dataset of an HDF5 file."""
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]} if hasattr(item, "shape") else {}))
    return found
