"""Hamming spaces, a user's segmentations and a user's metric, through `tree` and `explore`."""

import json
import os
import subprocess
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import pytest
from bup_reference import join_heights
from dna_reference import Posterior, simulate
from enumeration import Enumeration
from program import barriers, build_tree, minima, refusal, succeed, write_samples
from scipy.special import logsumexp

SPINS = 12


def flips(state):
    return [(*state[:site], -spin, *state[site + 1 :]) for site, spin in enumerate(state)]


@pytest.fixture(scope="module")
def glass(tmp_path_factory):
    """Samples of the built-in spin glass, and its enumeration with couplings solved from them."""
    path = tmp_path_factory.mktemp("glass") / "samples.h5"
    succeed("sample", "-model", "spin_glass", "-spins", SPINS, "-draws", 3000, "-o", path)
    with h5py.File(path) as file:
        x, energy = file["x"][::20], file["energy"][::20]
    a, b = np.triu_indices(SPINS, 1)
    couplings = np.linalg.lstsq(x[:, a] * x[:, b], energy)[0]
    states = np.array(list(product((-1, 1), repeat=SPINS)))
    energies = np.round(states[:, a] * states[:, b] @ couplings, 9)
    return path, Enumeration(dict(zip(map(tuple, states.tolist()), energies, strict=True)), flips)


@pytest.fixture(scope="module")
def metric(tmp_path_factory):
    here, path = Path(__file__).parent, tmp_path_factory.mktemp("metric") / "libmetrics.so"
    flags = ["-O2", "-shared", "-fPIC", "-I", here.parents[1] / "include"]
    subprocess.run(
        [os.environ.get("CC", "cc"), *flags, here / "models/metrics.c", "-o", path, "-lm"], check=True
    )
    return path


def choosing(name):
    return {"env": {**os.environ, "METRIC": name}}


def test_spin_glass_is_exact_even_from_few_samples(tmp_path, glass):
    options = ("-model", "spin_glass", "-spins", SPINS, "-draws", 100, "-copies", 1, "-leaf_window", 100)
    tree = json.loads(succeed("explore", *options, "-o", tmp_path / "tree.h5", "-json"))
    glass[1].check_leaves(tree, window=100)
    assert len(minima(tree)) > 4
    assert (glass[1].check_barriers(tree) < 1e-7).all()


def test_spin_glass_beyond_the_budget(tmp_path, glass):
    path, exact = glass
    options = ("-model", "spin_glass", "-spins", SPINS, "-flood_budget", 50, "-rings", 4)
    tree = build_tree(tmp_path, path, *options)
    assert tree == build_tree(tmp_path, path, *options, ranks=3)
    exact.check_leaves(tree)
    assert exact.check_barriers(tree).mean() < 0.5
    log_z, basins = logsumexp(-np.array(list(exact.energy.values()))), {}
    for state, energy in exact.energy.items():
        while exact.energy[lower := min(flips(state), key=exact.energy.get)] < exact.energy[state]:
            state = lower
        basins[state] = basins.get(state, 0) + np.exp(-energy - log_z)
    for node in minima(tree):
        assert node["basin_mass"] == pytest.approx(basins[tuple(node["x"])], abs=0.04)


def test_spin_glass_from_samples_alone(tmp_path, glass):
    path, exact = glass
    tree = build_tree(tmp_path, path, "-rings", 4)
    assert tree == build_tree(tmp_path, path, "-rings", 4, ranks=3)
    found = {tuple(node["x"]) for node in minima(tree)}
    assert set(exact.deep_minima(6, 0.1)) <= found <= set(exact.deep_minima(100, 0.1))
    assert exact.check_barriers(tree).mean() < 0.1


@pytest.mark.parametrize("method", ["adaptive", "bup"])
def test_a_users_discrete_metric_does_as_the_built_in_one(tmp_path, glass, metric, method):
    built_in = build_tree(tmp_path, glass[0], "-method", method, "-rings", 20)
    own = build_tree(
        tmp_path, glass[0], "-method", method, "-rings", 20, "-metric", metric, **choosing("hamming")
    )
    assert own["nodes"] == built_in["nodes"]
    assert own["space"] != built_in["space"]


@pytest.mark.parametrize("centres", [1, 3])
def test_valleys_of_sequences_that_never_repeat(tmp_path, centres):
    rng = np.random.default_rng(1)
    wild, cost = rng.integers(4, size=(centres, 60)), rng.uniform(0.5, 1.5, 60)
    origin = rng.choice(centres, 4000, p=np.arange(1, centres + 1) / sum(range(centres + 1)))
    mutated = rng.uniform(size=(4000, 60)) < 1 / (1 + np.exp(2.5 * cost) / 3)
    x = (wild[origin] + mutated * rng.integers(1, 4, (4000, 60))) % 4
    tree = build_tree(
        tmp_path, write_samples(tmp_path / "samples.h5", x, 2.5 * mutated @ cost), "-space", "hamming"
    )
    assert sorted(node["basin_mass"] for node in minima(tree)) == pytest.approx(
        np.bincount(origin) / 4000, abs=0.01
    )
    assert any("too seldom" in warning for warning in tree["warnings"])


def test_states_may_be_strings(tmp_path, glass):
    with h5py.File(glass[0]) as file:
        x, energy = file["x"][::10], file["energy"][::10]
    words = ["".join("AG"[int(spin > 0)] for spin in state) for state in x]
    (tmp_path / "states.csv").write_text("state,energy\n" + "".join(map("{},{}\n".format, words, energy)))
    trees = [
        build_tree(tmp_path, path, "-space", "hamming")
        for path in (tmp_path / "states.csv", write_samples(tmp_path / "samples.h5", x, energy))
    ]
    assert join_heights(trees[0]).tolist() == join_heights(trees[1]).tolist()
    assert barriers(trees[0])


def test_a_users_own_segmentations(tmp_path):
    exact = Posterior(simulate(1, [12, 12]), 2).enumerate()
    x = np.array([(*state, 0, 0)[:2] for state in exact.energy])
    energy = np.array(list(exact.energy.values()))
    rows = np.random.default_rng(1).choice(len(x), 60000, p=np.exp(-energy / 4 - logsumexp(-energy / 4)))
    path = write_samples(tmp_path / "samples.h5", x[rows], energy[rows], [4], level=np.zeros(len(rows), int))
    tree = build_tree(tmp_path, path, "-space", "segmentation", "-sequence_length", 24)
    exact.check_leaves(tree, window=100)
    assert (exact.check_barriers(tree) < 1e-7).all()
    command = ("tree", path, "-space", "segmentation", "-o", tmp_path / "tree.h5")
    assert "-sequence_length" in refusal(*command, status=2)
    assert "rise from 2" in refusal(*command, "-sequence_length", 20, ranks=2)


def two_wells(folder, dimension=2, count=6000):
    x = np.random.default_rng(1).normal(size=(count, dimension))
    x[:, 0] += np.where(np.arange(count) % 4 == 0, 2.5, -2.5)
    energy = (x[:, 1:] ** 2).sum(1) / 2 - np.logaddexp(
        -((x[:, 0] - 2.5) ** 2) / 2, np.log(3) - (x[:, 0] + 2.5) ** 2 / 2
    )
    return write_samples(folder / "samples.h5", x, energy)


@pytest.mark.parametrize(("dimension", "count"), [(1, 110000), (2, 6000), (5, 6000)])
def test_a_users_continuous_metric_finds_two_wells(tmp_path, metric, dimension, count):
    tree = build_tree(tmp_path, two_wells(tmp_path, dimension, count), "-metric", metric)
    assert [node["basin_mass"] for node in minima(tree)] == pytest.approx([0.75, 0.25], abs=0.02)
    assert barriers(tree)[0]["energy"] == pytest.approx(3.125 - np.log(2 * np.sqrt(3)), abs=0.15 * dimension)


def test_bup_with_a_users_metric_does_as_in_euclidean_space(tmp_path, metric):
    options = (two_wells(tmp_path), "-method", "bup", "-rings", 8)
    own = join_heights(build_tree(tmp_path, *options, "-metric", metric, ranks=2))
    assert own.tolist() == join_heights(build_tree(tmp_path, *options)).tolist()
    assert len(own) > 1


@pytest.mark.parametrize(
    ("name", "words"), [("squared", "triangle inequality"), ("undefined", "returned nan")]
)
def test_what_is_no_metric_is_refused(tmp_path, metric, name, words):
    command = ("tree", two_wells(tmp_path), "-metric", metric, "-o", tmp_path / "tree.h5")
    assert words in refusal(*command, ranks=2, **choosing(name))


def test_fractions_are_no_hamming_states(tmp_path):
    assert "whole numbers" in refusal(
        "tree", two_wells(tmp_path), "-space", "hamming", "-o", tmp_path / "tree.h5"
    )
