"""The masses' intervals against closed forms and repeated runs. bench/calibration.py has the full study."""

import numpy as np
import pytest
from program import build_tree, minima, succeed, write_samples
from trees import MEANS, SHARES, mixture_energy, show

Z90 = 1.6449


def build_from_labels(folder, labels, *options, **columns):
    x = MEANS[labels] + np.random.default_rng(2).normal(size=(len(labels), 2))
    return build_tree(folder, write_samples(folder / "samples.h5", x, mixture_energy(x), **columns), *options)


def standard_error(node):
    low, high = node["basin_mass_interval"]
    assert low < node["basin_mass"] < high
    return (high - low) / 2 / Z90


@pytest.mark.parametrize(("stay", "chains"), [(0, 1), (0.9, 1), (0.9, 4)])
def test_errors_grow_with_the_autocorrelation_time(tmp_path, stay, chains):
    """Each chain keeps its mode with probability `stay`, and else draws a new one. Chains are interleaved."""
    random, length = np.random.default_rng(1), 24000 // chains
    last_draw = np.maximum.accumulate(np.arange(length)[:, None] * (random.random((length, chains)) >= stay))
    labels = np.take_along_axis(random.choice(3, (length, chains), p=SHARES), last_draw, 0).ravel()
    tree = build_from_labels(tmp_path, labels, chain=np.tile(np.arange(chains), length))
    assert not any("evidence" in warning for warning in tree["warnings"]), "these must be counted masses"
    expected = np.sqrt(SHARES * (1 - SHARES) / 24000 * (1 + stay) / (1 - stay))
    errors = [standard_error(node) for node in minima(tree)]
    assert np.mean(errors / expected) == pytest.approx(1, abs=0.3)
    assert all(node["chains"] == list(range(chains)) for node in minima(tree))

    joined = show(tmp_path / "tree.h5", "-mode", 3)["statistics"]["probability_interval"]
    assert 1 - np.array(joined[::-1]) == pytest.approx(minima(tree)[2]["basin_mass_interval"], abs=1e-5)
    folded = minima(show(tmp_path / "tree.h5", "-min_depth", 6))
    assert [node["id"] for node in folded] == [0, 2]
    assert folded[0]["basin_mass_interval"] == pytest.approx(joined)
    assert minima(show(tmp_path / "tree.h5", "-temperature", 2))[0]["basin_mass_interval"] is None


def test_chains_that_never_cross_get_the_errors_of_their_evidence(tmp_path):
    chain = np.repeat([0, 1, 2], 2000)
    tree = build_from_labels(tmp_path, np.array([0, 2, 2])[chain], chain=chain)
    assert [node["chains"] for node in minima(tree)] == [[0], [1, 2]]
    low, high = minima(tree)[0]["basin_mass_interval"]
    assert low < SHARES[0] / (SHARES[0] + SHARES[2]) < high < low + 0.1
    assert "in chains 1, 2" in succeed("show", tmp_path / "tree.h5", "-mode", 1)


def test_errors_include_those_of_the_ladders_constants(tmp_path):
    """Only the hot level sees the upper well, so its weight rests on how the two levels are matched."""
    line = np.linspace(-12, 30, 42001)
    energy = np.minimum(line**2 / 2, 2 + (line - 12) ** 2 / 8)
    temperatures, estimates, errors = [0.05, 6], [], []
    for seed in range(24):
        random = np.random.default_rng(seed)
        sums = [np.cumsum(np.exp(-energy / t)) for t in temperatures]
        x = np.concatenate([np.interp(random.random(3000), s / s[-1], line) for s in sums])
        columns = {"temperature": temperatures, "level": np.repeat([0, 1], 3000)}
        heights = np.minimum(x**2 / 2, 2 + (x - 12) ** 2 / 8)
        tree = build_tree(tmp_path, write_samples(tmp_path / "samples.h5", x[:, None], heights, **columns))
        estimates.append(minima(tree)[1]["basin_mass"])
        errors.append(standard_error(minima(tree)[1]))
    assert np.mean(errors) == pytest.approx(np.std(estimates, ddof=1), rel=0.3)


def test_one_equi_energy_run_is_honest_and_the_same_on_three_ranks(tmp_path):
    """The energy is a sum over the two coordinates, so a basin's mass is a product of two quadratures."""
    line = np.linspace(-8, 8, 16001)
    energy = line**2 + 6 * (1 - np.cos(np.pi * line))
    tops = np.flatnonzero((energy[1:-1] > energy[:-2]) & (energy[1:-1] > energy[2:])) + 1
    shares = np.add.reduceat(np.exp(-energy), np.r_[0, tops]) / np.exp(-energy).sum()
    model = ("-model", "rastrigin", "-rastrigin_p", 2, "-rastrigin_a", 6)
    run = ("-sampler", "equi_energy", "-temperatures", "1,2,4,8", "-copies", 1, "-thin", 1, "-draws", 10000)
    held = []
    for seed in range(40):
        succeed("sample", *model, *run, "-seed", seed, "-o", tmp_path / "samples.h5")
        one = minima(build_tree(tmp_path, tmp_path / "samples.h5"))
        for node in one[:5]:
            low, high = node["basin_mass_interval"]
            held.append(low < shares[np.searchsorted(line[tops], node["x"])].prod() < high)
    assert len(held) == 200
    assert 0.8 <= np.mean(held) <= 0.97
    three = minima(build_tree(tmp_path, tmp_path / "samples.h5", ranks=3))
    for a, b in zip(one, three, strict=True):
        for name in ("basin_mass_interval", "mass_interval", "chains"):
            assert a[name] == pytest.approx(b[name], rel=1e-9)
