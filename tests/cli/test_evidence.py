"""Local evidence, and the checks of chains and runs against it and each other."""

import sys
from pathlib import Path

import numpy as np
import pytest
from program import build_tree, minima, write_samples
from scipy.stats import chi2

sys.path.append(str(Path(__file__).parents[2] / "bench"))
from mixture import Mixture
from samplers import metropolis, nested

TWO = Mixture([[0, 0], [6, 0]], [np.eye(2)] * 2, [0.7, 0.3])


def tree_of(folder, x, energy, *options, ranks=1, **columns):
    return build_tree(
        folder, write_samples(folder / "samples.h5", x, energy, **columns), *options, ranks=ranks
    )


def bowl(x):
    return (x * x).sum(-1) / 2


def walkers_tree(folder, path, energy, **more):
    x = path.reshape(-1, path.shape[2])
    return tree_of(folder, x, energy(x), chain=np.tile(np.arange(path.shape[1]), len(path)), **more)


@pytest.mark.parametrize("ordered", [False, True])
def test_a_few_slow_walkers_give_the_evidence(tmp_path, ordered):
    """They are worth about 20 draws. An ordering of two parameters halves the basin along no axis."""

    def energy(x):
        return np.where(ordered & (x[:, 0] > x[:, 1]), np.inf, bowl(x))

    truth, errors, held = 2.5 * np.log(2 * np.pi) - ordered * np.log(2), [], 0
    for seed in range(5):
        rng = np.random.default_rng(seed)
        starts = rng.normal(size=(4, 5))
        starts[:, : 2 * ordered].sort(1)
        tree = walkers_tree(tmp_path, metropolis(rng, energy, starts, 0.12, 1000), energy)
        errors.append(tree["log_z"] - truth)
        held += tree["log_z_interval"][0] < truth < tree["log_z_interval"][1]
    assert np.abs(errors).mean() < 0.1
    assert held >= 4


@pytest.mark.parametrize("d", [4, 3])
def test_a_narrow_mode_on_the_shoulder_of_a_wide_one_has_an_evidence(tmp_path, d):
    mixture = Mixture([np.zeros(d), 2 * np.eye(d)[0]], [np.eye(d), 0.1 * np.eye(d)], [0.98, 0.02])
    x, energy, _ = mixture.draw(np.random.default_rng(0), 5000)
    narrow, _ = minima(tree_of(tmp_path, x, energy))
    assert narrow["log_evidence"] == pytest.approx(np.log(narrow["basin_mass"]), abs=0.2)


@pytest.mark.parametrize("ranks", [1, 3])
def test_stuck_walkers_are_named_and_do_not_count(tmp_path, ranks):
    """One jitters on the slope, and one never moves."""
    rng = np.random.default_rng(0)
    path = rng.normal(size=(600, 8, 4))
    path[:, 2], path[:, 5] = 4 + 0.1 * path[:, 2], [-6, 3, 0, 5]
    tree = walkers_tree(tmp_path, path, bowl, ranks=ranks)
    assert len(minima(tree)) == 1
    assert tree["log_z"] == pytest.approx(2 * np.log(2 * np.pi), abs=0.05)
    assert (
        "1200 rows, among them all those of chains 2, 5,"
        in tree["warnings"][tree["warning_codes"].index("stuck_chains")]
    )


def test_the_branch_of_a_forest_may_end_at_a_barrier_that_no_sample_showed(tmp_path):
    """In seven dimensions much of a basin lies above the bound on that barrier."""
    mixture = Mixture([np.zeros(7), 14 * np.eye(7)[0]], [np.eye(7)] * 2, [0.5, 0.5])
    x, energy, _ = mixture.draw(np.random.default_rng(0), 6000)
    for node in minima(tree_of(tmp_path, x, energy)):
        below = node["mass"] * chi2.cdf(2 * (node["unseen_barrier"] - node["energy"]), 7)
        assert node["mass_interval"][0] == pytest.approx(below, abs=0.02)


def test_chains_in_a_heavy_tail_are_not_stuck(tmp_path):
    rng = np.random.default_rng(0)
    path = rng.normal(size=(200, 40, 3)) / np.abs(rng.normal(size=(200, 40, 1)))
    assert not walkers_tree(tmp_path, path, lambda x: 2 * np.log1p(2 * bowl(x)))["warnings"]


@pytest.mark.parametrize(("lost", "ranks"), [(True, 1), (True, 3), (False, 1)])
def test_a_nested_run_that_lost_a_mode(tmp_path, lost, ranks):
    paths = [tmp_path / f"{name}_dead-birth.txt" for name in "ab"]
    for seed, path in enumerate(paths):
        high = [3 if lost and seed else 12, 6]
        x, h, birth = nested(
            np.random.default_rng(seed), lambda x: -TWO.log_density(x), [-6, -6], high, 200, 1600, 10
        )
        np.savetxt(path, np.c_[x, -h, -birth])
    tree = build_tree(tmp_path, *paths, ranks=ranks)
    assert len(minima(tree)) == 2
    assert ("runs_disagree" in tree["warning_codes"]) == lost
    assert any("run 1 (counting from 0) lacks mode 1" in text for text in tree["warnings"]) == lost
    low, high = minima(tree)[1]["basin_mass_interval"]
    assert low < 0.3 < high


def test_a_chain_that_lacks_a_mode_which_the_others_often_enter(tmp_path):
    x, energy, _ = TWO.draw(np.random.default_rng(0), 9000)
    chain = np.repeat([0, 1, 2], 3000)
    kept = (chain < 2) | (x[:, 0] < 3)
    tree = tree_of(tmp_path, x[kept], energy[kept], chain=chain[kept])
    assert tree["warning_codes"] == ["runs_disagree"]
    assert [node["basin_mass"] for node in minima(tree)] == pytest.approx([0.7, 0.3], abs=0.02)
    assert not tree_of(tmp_path, x, energy, chain=chain)["warnings"]


def test_counts_are_checked_against_the_evidence_of_a_whole_valley(tmp_path):
    """Each of the valley's six modes has under 2% of the rows, but together they matter."""
    means = [[0, 0], *([30 + 5 * k, 0] for k in range(6))]
    true, drawn = (Mixture(means, [np.eye(2)] * 7, [1 - 6 * each] + [each] * 6) for each in (0.008, 0.017))
    x, _, _ = drawn.draw(np.random.default_rng(0), 30000)
    tree = tree_of(tmp_path, x, -true.log_density(x))
    assert "chains_do_not_cross" in tree["warning_codes"]
    assert minima(tree)[0]["basin_mass"] == pytest.approx(0.952, abs=0.01)


def test_refinement_keeps_the_warnings_that_it_does_not_answer(tmp_path):
    x = 0.3 * np.random.default_rng(0).normal(size=(120, 2))
    energy = (x * x + 2 * (1 - np.cos(np.pi * x))).sum(1)
    tree = tree_of(tmp_path, x, energy, "-model", "rastrigin", "-rastrigin_p", 2)
    assert all(node["basis"] == "verified" for node in tree["nodes"])
    assert "few_samples" in tree["warning_codes"]
