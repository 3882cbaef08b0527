"""Every way of drawing gives the masses of the same two normals."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from program import build_tree
from reading import assert_two_modes, draw, log_density, normal_draws, read, refused, write_table

TEMPERATURES = np.array([1.5, 3, 6])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_a_temperature_for_each_file_or_row(tmp_path, rng):
    x = [draw(lambda x, t=t: log_density(x) / t, 2500, rng) for t in TEMPERATURES]
    files = [
        write_table(tmp_path / f"{k}.txt", "a b energy", part, -4 * log_density(part))
        for k, part in enumerate(x)
    ]
    by_file = build_tree(tmp_path, *files, "-sampled_at", "6,12,24", "-kt", 4)
    assert_two_modes(by_file, 0.03)
    x = np.vstack(x)
    table = write_table(
        tmp_path / "all.txt", "a b lp temperature", x, log_density(x), TEMPERATURES.repeat(2500)
    )
    assert_two_modes(build_tree(tmp_path, table), 0.03)
    assert "3 values for 2 files" in refused(tmp_path, *files[:2], "-sampled_at", "1,2,3", status=2)


def test_only_the_likelihood_tempered(tmp_path, rng):
    """The prior favours the lighter mode sevenfold, so tempering it too would give other masses."""

    def log_prior(x):
        return -((x - [-2, 0]) ** 2).sum(axis=-1) / 8

    betas = np.array([0.7, 0.3, 0.1, 0])
    x = np.array(
        [
            draw(lambda x, b=b: b * log_density(x) + (1 - b) * log_prior(x), 3000, rng, 9 - 4 * b)
            for b in betas
        ]
    )
    x = x.reshape(4, 300, 10, 2).swapaxes(0, 1)
    arrays = {"x": x, "logl": log_density(x) - log_prior(x), "log_prior": log_prior(x)}
    np.savez(tmp_path / "run.npz", **arrays, betas=np.tile(betas, (300, 1)))
    assert_two_modes(build_tree(tmp_path, tmp_path / "run.npz", ranks=3), 0.03)
    np.savez(tmp_path / "run.npz", x=x, logl=arrays["logl"], logP=log_density(x), betas=betas)
    assert "-log_likelihood logl" in refused(tmp_path, tmp_path / "run.npz")


@pytest.mark.parametrize("option", ["-repeats", "-weight", "-log_weight", "-bias"])
def test_weighted_rows(tmp_path, rng, option):
    """The heavier mode is drawn five times too seldom."""

    def weight(x):
        return np.where(x[:, 0] > 0, 5, 1)

    x = draw(lambda x: log_density(x) - np.log(weight(x)), 5000, rng, 5)
    column = {"-log_weight": np.log(weight(x)), "-bias": 2 * np.log(weight(x))}.get(option, weight(x))
    path = write_table(tmp_path / "t.txt", "a b energy w", x, -2 * log_density(x), column)
    assert_two_modes(build_tree(tmp_path, path, option, "w", "-kt", 2), 0.03)


def test_multicanonical(tmp_path, rng):
    def flattened(x):
        return np.minimum(log_density(x), -9)

    x = draw(flattened, 8000, rng)
    path = write_table(
        tmp_path / "t.txt", "a b lp log_weight", x, log_density(x), log_density(x) - flattened(x)
    )
    assert_two_modes(build_tree(tmp_path, path), 0.04)
    assert "both weights and temperatures" in refused(
        tmp_path, path, "-log_weight", "log_weight", "-sampled_at", 2
    )


@pytest.mark.parametrize("burn_in, ranks", [(10, 1), (0.25, 3)])
def test_burn_in_and_thinning_go_chain_by_chain(tmp_path, burn_in, ranks):
    x, energy = normal_draws(120)
    path = write_table(tmp_path / "t.txt", "walker a b energy", np.arange(120) % 3, x, energy)
    rows = read(tmp_path, path, "-burn_in", burn_in, "-thin", 4, ranks=ranks)
    assert_array_equal(rows.x, x.reshape(40, 3, 2)[10::4].reshape(-1, 2))
    assert "leaves nothing" in refused(tmp_path, path, "-burn_in", 40)


def test_a_parameter_called_temperature_is_not_a_ladder(tmp_path):
    x, energy = normal_draws()
    path = write_table(tmp_path / "t.txt", "a temperature energy", x + 9, energy)
    assert "-coordinates" in refused(tmp_path, path)
    assert read(tmp_path, path, "-coordinates", "a,temperature").level is None
