"""Two unit normals with masses 0.7 and 0.3, and what the package's tests do with them."""

import os
import subprocess
import sys
import textwrap

import numpy as np

CENTRES, MASSES = np.array([[-2.5, 0.0], [2.5, 1.0]]), np.array([0.7, 0.3])


def log_density(x):
    return np.log(np.exp(-((x[..., None, :] - CENTRES) ** 2).sum(-1) / 2) @ MASSES / (2 * np.pi))


def draws(shape=(4000,), seed=1):
    random = np.random.default_rng(seed)
    x = CENTRES[random.choice(2, shape, p=MASSES)] + random.normal(size=(*shape, 2))
    return x, log_density(x)


def results(tree, *ignored):
    """Notes and warnings name where the samples came from."""
    whole = tree if isinstance(tree, dict) else tree.to_dict()
    return {key: value for key, value in whole.items() if key not in ("notes", "warnings", *ignored)}


def script(text, folder, ranks=1, **environment):
    """What a new Python process prints, with only the settings for MPI that a user would have."""
    (folder / "script.py").write_text(textwrap.dedent(text))
    launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
    kept = {name: value for name, value in os.environ.items() if ranks > 1 or "OMPI_MCA" not in name}
    done = subprocess.run(
        [*launcher, sys.executable, "script.py"],
        cwd=folder,
        env=kept | environment,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
