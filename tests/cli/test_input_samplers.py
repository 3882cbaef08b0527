"""Real runs of other libraries, saved as they save them or as docs/input.md says."""

import arviz
import dynesty
import emcee
import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from program import build_tree
from reading import assert_two_modes, log_density, read, refused

WALKERS = 128


def start_emcee(path, name="mcmc"):
    backend = emcee.backends.HDFBackend(path, name=name)
    moves = [(emcee.moves.DEMove(), 0.6), (emcee.moves.DEMove(gamma0=1), 0.4)]
    sampler = emcee.EnsembleSampler(WALKERS, 2, log_density, moves=moves, backend=backend, vectorize=True)
    sampler.random_state = np.random.RandomState(1).get_state()
    return sampler, 2 * np.random.default_rng(1).normal(size=(WALKERS, 2))


@pytest.fixture(scope="module")
def ensemble(tmp_path_factory):
    """Stopped after 80 of 120 steps, so the file ends in zeros."""
    path = tmp_path_factory.mktemp("emcee") / "run.h5"
    sampler, start = start_emcee(path)
    for step, _ in enumerate(sampler.sample(start, iterations=120, thin_by=8), 1):
        if step == 80:
            break
    return path, sampler


def test_emcee(tmp_path, ensemble):
    path, sampler = ensemble
    rows = read(tmp_path, path, ranks=3)
    assert_array_equal(rows.x, sampler.get_chain(flat=True))
    assert_array_equal(rows.energy, -sampler.get_log_prob(flat=True))
    assert_array_equal(rows.chain, np.arange(len(rows.x)) % WALKERS)
    assert_two_modes(build_tree(tmp_path, path, "-burn_in", 20))


def test_emcee_with_no_steps_or_several_runs(tmp_path):
    path = tmp_path / "runs.h5"
    start_emcee(path)
    assert "single step" in refused(tmp_path, path)
    sampler, start = start_emcee(path, "second")
    sampler.run_mcmc(start, 3)
    assert "several runs" in refused(tmp_path, path)
    assert len(read(tmp_path, path, "-log_density", "second/log_prob").x) == 3 * WALKERS


def test_arviz(tmp_path, ensemble):
    _, sampler = ensemble
    path = tmp_path / "run.nc"
    arviz.from_emcee(sampler, var_names=["a", "b"]).sel(draw=slice(20, None)).to_netcdf(path)
    assert_two_modes(build_tree(tmp_path, path, ranks=2))


def test_arviz_arrays_and_warm_up(tmp_path):
    x = np.random.default_rng(1).normal(size=(2, 30, 2, 2))
    lp, path = -(x**2).sum(axis=(2, 3)) / 2, tmp_path / "run.nc"
    statistics = {"lp": lp, "energy": 1 - lp}
    arviz.from_dict({"m": x}, sample_stats=statistics, warmup_posterior={"m": x}, save_warmup=True).to_netcdf(
        path
    )
    rows = read(tmp_path, path)
    assert rows.names == ["m[0,0]", "m[0,1]", "m[1,0]", "m[1,1]"]
    assert_array_equal(rows.x, x.reshape(60, 4))
    assert_array_equal(rows.energy, -lp.ravel())
    with h5py.File(path, "a") as file:
        del file["sample_stats/lp"]
    assert "momenta" in refused(tmp_path, path)


def write_inference_data(path, variables, statistics, axes=("chain", "draw"), **attributes):
    with h5py.File(path, "w") as file:
        for group, arrays in ("posterior", variables), ("sample_stats", statistics):
            counts = zip(axes, statistics["lp"].shape, strict=True)
            file.create_group(group).update(arrays | {axis: np.arange(count) for axis, count in counts})
        file["posterior"].attrs.update(attributes)
    return path


@pytest.mark.parametrize(
    "draws, hamiltonian, sign, writer",
    [
        (200, True, 1, {"arviz_version": "0.23.4"}),
        (200, False, 1, {"creation_library_version": "1.9.0"}),
        (200, False, -1, {"creation_library_version": "1.2.0"}),
        (200, True, -1, {"arviz_version": "0.22.0"}),
        (10, False, 1, {"arviz_version": "0.22.0"}),
        (10, False, -1, {"arviz_version": "0.23.0"}),
        (10, False, 1, {"arviz_version": "0.23.0", "sampling_time": 1.0}),
        (10, False, 1, {"creation_library_version": "1.2.0"}),
    ],
)
def test_the_values_settle_the_sign_of_numpyro_or_else_the_writer(tmp_path, draws, hamiltonian, sign, writer):
    """The scale piles up near 0, where its logarithm, whose density lp is, has a long tail."""
    rng = np.random.default_rng(1)
    a, scale = rng.normal(size=(2, draws)), rng.gamma(0.2, size=(2, draws))
    h = a**2 / 2 + scale - 0.2 * np.log(scale)
    statistics = {"lp": sign * h} | ({"energy": h + rng.exponential(size=h.shape)} if hamiltonian else {})
    path = write_inference_data(
        tmp_path / "run.nc", {"a": a, "scale": scale}, statistics, inference_library="numpyro", **writer
    )
    assert_array_equal(read(tmp_path, path, ranks=3 if hamiltonian else 1).energy, h.ravel())


@pytest.mark.parametrize("draws", [8, 20])
def test_arviz_with_draws_before_chains(tmp_path, draws):
    a, axes = np.random.default_rng(1).normal(size=(draws, 8)), ["draw", "chain"]
    path = write_inference_data(tmp_path / "run.nc", {"a": a}, {"lp": -(a**2) / 2}, axes, sample_dims=axes)
    rows = read(tmp_path, path, "-burn_in", 2)
    assert_array_equal(rows.x.ravel(), a[2:].ravel())
    assert_array_equal(rows.chain, np.arange(len(rows.x)) % 8)


def test_dynesty(tmp_path):
    sampler = dynesty.NestedSampler(
        log_density, lambda u: 12 * u - 6, 2, nlive=600, rstate=np.random.default_rng(1)
    )
    sampler.run_nested(print_progress=False)
    r = sampler.results
    np.savez(tmp_path / "run.npz", samples=r.samples, logl=r.logl, logwt=r.logwt)
    tree = build_tree(tmp_path, tmp_path / "run.npz")
    assert_two_modes(tree)
    assert tree["log_z"] == pytest.approx(r.logz[-1], abs=1e-6)
