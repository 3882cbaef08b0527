"""`-method bup` against a plain rendering of the paper's rules."""

import h5py
import numpy as np
import pytest
from bup_reference import assert_same_tree, bottom_up
from program import barriers, build_tree, minima, refusal, write_samples
from scipy.spatial.distance import cdist
from scipy.special import logsumexp


def mixture(seed, dimension, count=2400):
    """Overdispersed draws from normal modes, some far apart, with distinct energies in rising order."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(-9, 9, (6, dimension))
    x = centres[rng.integers(6, size=count)] + rng.normal(size=(count, dimension)) * rng.uniform(
        0.4, 1.6, (count, 1)
    )
    energy = -logsumexp(-cdist(x, centres, "sqeuclidean") / 2 - rng.uniform(0, 2, 6), axis=1)
    order = np.argsort(energy)
    return x[order], energy[order]


def check_against_reference(folder, x, energy, embedded, k_max, n_min, **columns):
    path = write_samples(folder / "samples.h5", x[::-1], energy[::-1], **columns)
    tree = build_tree(folder, path, "-method", "bup", "-rings", 12, "-k_max", k_max, "-n_min", n_min)
    with h5py.File(folder / "tree.h5") as file:
        edges, p_hat = file["ring_edges"][:], file["extras/bup/p_hat"][:]
    reference = bottom_up(
        lambda a, b: cdist(embedded[a], embedded[b]), energy, edges, k_max, n_min, x.shape[1]
    )
    assert_same_tree(tree, folder / "tree.h5", x, reference)
    np.testing.assert_allclose(p_hat, [row[3] for row in reference[2]], rtol=1e-8, atol=1e-300)
    return tree


@pytest.mark.parametrize(
    ("seed", "dimension", "k_max", "n_min"),
    [(1, 1, 30, 5), (2, 2, 100, 3), (3, 2, 20, 10), (4, 3, 40, 50), (5, 8, 12, 4)],
)
def test_follows_the_papers_rules(tmp_path, seed, dimension, k_max, n_min):
    x, energy = mixture(seed, dimension)
    assert len(minima(check_against_reference(tmp_path, x, energy, x, k_max, n_min))) > 1


def test_a_mode_on_the_seam_of_a_periodic_coordinate_is_one_mode(tmp_path):
    x = np.random.default_rng(1).uniform(-np.pi, np.pi, (3000, 2))
    energy = 3 * (np.cos(x[:, 0]) + np.cos(x[:, 1]))
    x, energy = x[np.argsort(energy)], np.sort(energy)
    circles = np.hstack([np.cos(x), np.sin(x)])
    assert (
        len(minima(check_against_reference(tmp_path, x, energy, circles, 40, 20, period=[2 * np.pi] * 2)))
        == 1
    )
    assert len(minima(check_against_reference(tmp_path, x, energy, x, 40, 20))) >= 4


def test_modes_that_no_samples_join_make_a_forest(tmp_path):
    offset = np.random.default_rng(1).normal(size=(8000, 3))
    x = offset + 100 * (np.arange(8000) % 4 == 0)[:, None]
    path = write_samples(tmp_path / "samples.h5", x, (offset**2).sum(1) / 2)
    tree = build_tree(tmp_path, path, "-method", "bup")
    assert not barriers(tree)
    # The modes are alike, whatever share of the samples each got.
    assert [node["mass"] for node in minima(tree)] == pytest.approx([0.5, 0.5], abs=0.03)


@pytest.mark.parametrize("rings", [3, 12])
def test_tree_and_labels_do_not_depend_on_the_ranks(tmp_path, rings):
    x, energy = mixture(2, 2)
    rows = np.random.default_rng(0).integers(len(x), size=5000)
    path = write_samples(tmp_path / "samples.h5", x[rows], energy[rows])
    results = []
    for ranks in (1, 2, 3, 7):
        tree = build_tree(tmp_path, path, "-method", "bup", "-rings", rings, "-n_min", 5, ranks=ranks)
        with h5py.File(tmp_path / "tree.h5") as file:
            results.append((tree, file["samples/leaf"][:].tolist()))
    tree, leaf = results[0]
    assert all(result == results[0] for result in results)
    assert barriers(tree)
    assert set(leaf) == {node["id"] for node in minima(tree)}


def test_basins_above_the_barrier_follow_the_ridge(tmp_path):
    x = np.random.default_rng(1).uniform(-1.8, 1.8, (40000, 2))
    energy = 4 * (x[:, 0] ** 2 - 1) ** 2 + 2 * x[:, 1] ** 2
    path = write_samples(tmp_path / "samples.h5", x, energy, log_weight=-energy)
    tree = build_tree(tmp_path, path, "-method", "bup", "-rings", 20)
    (barrier,) = barriers(tree)
    with h5py.File(tmp_path / "tree.h5") as file:
        side = np.sign([node["x"][0] for node in minima(tree)])[file["samples/leaf"][:]]
    assert barrier["energy"] == pytest.approx(4, abs=0.4)
    assert np.mean(side == np.sign(x[:, 0])) > 0.98


def test_thresholds_in_the_wrong_order_are_refused(tmp_path):
    path = write_samples(tmp_path / "samples.h5", *mixture(1, 2, 100))
    message = refusal(
        "tree", path, "-method", "bup", "-delta_low", 0.99, "-o", tmp_path / "tree.h5", status=2
    )
    assert "-delta_high" in message


def test_lone_samples_in_a_heavy_tail_are_no_modes(tmp_path):
    x = np.random.default_rng(3).standard_t(1, (6000, 1)) * np.random.default_rng(4).normal(size=(6000, 3))
    path = write_samples(tmp_path / "samples.h5", x, np.log1p((x**2).sum(1)))
    tree = build_tree(tmp_path, path, "-method", "bup")
    with h5py.File(tmp_path / "tree.h5") as file:
        assert file["extras/bup/rings"][-1, 0] > 1
    assert len(tree["nodes"]) == 1


def test_line_interpolation_rescues_small_clusters(tmp_path):
    def rastrigin(x):
        return (x**2 + 2 * (1 - np.cos(np.pi * x))).sum(-1)

    def line_top(a, b):
        return rastrigin(np.linspace(x[a], x[b], 102)[1:-1]).max()

    x = np.random.default_rng(1).uniform(-2.6, 2.6, (3000, 2))
    x = x[np.argsort(rastrigin(x))]
    path = write_samples(tmp_path / "samples.h5", x, rastrigin(x), log_weight=-rastrigin(x))
    options = (
        path,
        "-method",
        "bup",
        "-rings",
        12,
        "-model",
        "rastrigin",
        "-rastrigin_p",
        2,
        "-refine",
        "none",
    )
    build_tree(tmp_path, *options, "-no_interpolation")
    with h5py.File(tmp_path / "tree.h5") as file:
        clusters_without = file["extras/bup/rings"][:, 2].sum()
    tree = build_tree(tmp_path, *options, ranks=2)
    with h5py.File(tmp_path / "tree.h5") as file:
        edges = file["ring_edges"][:]
    reference = bottom_up(lambda a, b: cdist(x[a], x[b]), rastrigin(x), edges, 100, 50, 2, line_top=line_top)
    assert_same_tree(tree, tmp_path / "tree.h5", x, reference)
    assert clusters_without < sum(row[2] for row in reference[2])
