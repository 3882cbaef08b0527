"""Trees for the tests of output: one built from exact draws, and any number written from a list of nodes."""

import json

import h5py
import numpy as np
from program import succeed, write_samples

MEANS = np.array([[0.0, 0.0], [6.0, 0.0], [6.0, 9.0]])
SHARES = np.array([0.6, 0.3, 0.1])
HOSTILE_NAMES = ['=1+2,"x"', "</script><b id='injected'>& é"]


def mixture_energy(x):
    return -np.log(np.exp(-((x[:, None] - MEANS) ** 2).sum(-1) / 2) @ SHARES / (2 * np.pi))


def build_mixture(folder, names=("a", "b"), *options):
    """Three unit normals, from importance samples of a mixture that is wider and weighs them equally."""
    random = np.random.default_rng(1)
    x = MEANS[random.integers(3, size=30000)] + 1.7 * random.normal(size=(30000, 2))
    drawn = np.exp(-((x[:, None] - MEANS) ** 2).sum(-1) / (2 * 1.7**2)).sum(1)
    energy = mixture_energy(x)
    columns = {"log_weight": -energy - np.log(drawn), "names": [name.encode() for name in names]}
    samples = write_samples(folder / "samples.h5", x, energy, **columns)
    succeed("tree", samples, "-o", folder / "tree.h5", *options)
    return folder / "tree.h5"


def show(path, *options):
    return json.loads(succeed("show", path, "-json", *options))


def random_nodes(leaves, seed, roots=1):
    """Energies and parents. Barriers join two or three branches, and favour the trunk as real ones do."""
    random = np.random.default_rng(seed)
    energy = sorted(random.uniform(0, 5, leaves))
    parent, tops = [-1] * leaves, list(range(leaves))
    while len(tops) > roots:
        count = min(random.choice([2, 2, 3]), len(tops) - roots + 1)
        for _ in range(count):
            parent[tops.pop(-1 if random.random() < 0.3 else random.integers(len(tops)))] = len(energy)
        tops.append(len(energy))
        energy.append(max(energy[-1], 5) + random.exponential(5 / leaves))
        parent.append(-1)
    return np.array(energy), np.array(parent)


def write_tree(path, energy, parent, x=None, names=("a",), space="euclidean", extras=None):
    """Follows docs/formats.md, and shares no code with the program. Each node has one cell of volume 1."""
    count, leaves = len(energy), len(energy) - len(set(parent) - {-1})
    lowest = np.arange(count)
    for node, above in enumerate(parent):
        if above >= 0:
            lowest[above] = min(lowest[above], lowest[node])
    mass = np.exp(-energy) / np.exp(-energy).sum()
    basin = np.where(np.arange(count) < leaves, np.bincount(lowest, mass, count), np.nan)
    nodes = {"parent": parent, "energy": energy, "sample_energy": energy, "mass": mass, "basin_mass": basin}
    nodes |= {"basis": np.zeros(count, int), "sides": np.full((count, 2), -1)}
    nodes |= {"x": np.arange(count, dtype=float)[:, None] if x is None else x}
    for name in ("energy_error", "unseen_barrier", "log_evidence", "support"):
        nodes[name] = np.full(count, np.nan)
    for name in ("energy_interval", "ring", "mass_interval", "basin_mass_interval"):
        nodes[name] = np.full((count, 2), np.nan)
    cells = {"ring": np.zeros(count, int), "branch": np.arange(count), "leaf": lowest, "energy": energy}
    cells |= {"points": np.full(count, 1000), "spread": np.zeros(count)}
    cells |= {"log_volume": np.full(count, -np.log(np.exp(-energy).sum()))}
    extras = extras or {}
    top = {
        "format": [1],
        "leaf_count": [leaves],
        "sample_count": [1000 * count],
        "point_count": [1000 * count],
    }
    top |= {"lowest_sample_energy": energy[:1], "log_z": [np.nan], "log_z_interval": [[np.nan, np.nan]]}
    top |= {"period": np.zeros(len(names)), "ring_edges": [energy[0], energy.max()]}
    texts = {"method": ["bup"], "space": [space], "names": names, "notes": [], "warnings": []}
    with h5py.File(path, "w") as file:
        for group, datasets in (("", top), ("nodes/", nodes), ("cells/", cells), ("extras/", extras)):
            for name, values in datasets.items():
                file[group + name] = values
        for name, strings in (texts | {"extra_names": list(extras)}).items():
            file[name] = np.array(strings, dtype=h5py.string_dtype())
    return path


def write_dna_tree(path):
    """Bases 101 to 112 of a record, with a best segmentation AAAA CCGN TTTT and a second with no change."""
    extras = {
        "dna/sequence": [[0.0]] * 4 + [[1], [1], [2], [4]] + [[3]] * 4,
        "dna/change_point_probability": np.linspace(0, 0.5, 12)[:, None],
        "dna/region_start": [[101.0]],
    }
    x = np.array([[5, 9, 0], [0, 0, 0], [np.nan] * 3])
    names = ["chr:7:1", "chr:7:2", "chr:7:3"]
    return write_tree(path, np.array([0, 1, 3.0]), np.array([2, 2, -1]), x, names, "segmentation", extras)


def join_energies(energy, parent):
    """For each pair of minima, the energy at which they join."""
    leaves = len(energy) - len(set(parent) - {-1})
    joins, below = np.full((leaves, leaves), np.inf), np.eye(len(energy), leaves, dtype=bool)
    for node, above in enumerate(parent):
        pairs = np.outer(below[node], below[node])
        joins[pairs] = np.minimum(joins[pairs], energy[node])
        if above >= 0:
            below[above] |= below[node]
    return joins
