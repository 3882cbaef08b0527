"""What the input tests share: the rows that the program made of a file, and a posterior with known masses."""

from types import SimpleNamespace

import h5py
import numpy as np
from program import build_tree, minima, refusal
from scipy.special import logsumexp

MASSES, CENTRES, WIDTHS = np.array([0.3, 0.7]), np.array([[-2.0, 0.0], [2.0, 0.5]]), np.array([0.5, 0.7])


def read(folder, *arguments, **more):
    """The samples as the tree file stores them, with the tree's JSON, notes and warnings."""
    tree = build_tree(folder, *arguments, "-method", "bup", **more)
    with h5py.File(folder / "tree.h5") as file:
        stored = {"chain": None, "level": None} | {
            name: values[()] for name, values in file["samples"].items()
        }
        notes, period = "\n".join(file["notes"].asstr()), file["period"][()]
    warnings = "\n".join(tree["warnings"])
    return SimpleNamespace(
        **stored, tree=tree, names=tree["names"], notes=notes, warnings=warnings, period=period
    )


def refused(folder, *arguments, **more):
    message = refusal("tree", *arguments, "-o", folder / "refused.h5", **more)
    assert not list(folder.glob("refused.h5*"))
    return message


def weights(rows):
    """Each row's probability at T = 1."""
    log_weight = rows.log_volume - rows.energy
    return np.exp(log_weight - logsumexp(log_weight))


def normal_draws(count=60, dimension=2, seed=1):
    x = np.random.default_rng(seed).normal(size=(count, dimension)).round(6)
    return x, (0.5 * (x**2).sum(axis=1) + 3).round(6)


def write_table(path, header, *columns, delimiter=" ", form="%.10g"):
    np.savetxt(path, np.column_stack(columns), form, delimiter, header=header, comments="")
    return path


def log_density(x):
    """Two normals in the plane; it integrates to 1."""
    squares = ((np.asarray(x)[..., None, :] - CENTRES) ** 2).sum(axis=-1)
    return np.logaddexp.reduce(np.log(MASSES / (2 * np.pi * WIDTHS**2)) - squares / (2 * WIDTHS**2), axis=-1)


def draw(log_target, count, rng, reach=7.0):
    """Exact draws within a square, by rejection."""
    x = rng.uniform(-reach, reach, size=(100 * count, 2))
    height = log_target(x)
    kept = x[np.log(rng.random(len(x))) < height - height.max()]
    assert len(kept) >= count
    return kept[:count]


def assert_two_modes(tree, tolerance=0.05):
    modes = sorted(minima(tree), key=lambda node: node["x"][0])
    assert len(modes) == 2
    np.testing.assert_allclose([node["x"] for node in modes], CENTRES, atol=0.2)
    np.testing.assert_allclose([node["basin_mass"] for node in modes], MASSES, atol=tolerance)
