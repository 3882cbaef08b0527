"""The files of parallel tempering, as Eryn 1.2, reddemcee 1.0, PTMCMCSampler 2.1 and PyCBC 2.11 lay them out.
The draws are exact: the prior is N(0, 9), and the likelihood N(1, 1/4), in each of two parameters."""

from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray
from reading import read, refused, weights

Array = NDArray[np.float64]
STEPS, WALKERS = 150, 12
FIXED = np.tile([1, 0.2, 0.04, 0], (STEPS, 1))
ADAPTING = FIXED ** (1 + np.exp(-np.arange(STEPS) / 50))[:, None]


def draws(betas: Array) -> tuple[Array, Array, Array]:
    """x, log likelihood and log prior, as (steps, temperatures, walkers)."""
    precision = (1 / 9 + 4 * betas)[..., None, None]
    noise = np.random.default_rng(1).normal(size=(*betas.shape, WALKERS, 2))
    x = (precision - 1 / 9) / precision + noise / np.sqrt(precision)
    return x, -2 * ((x - 1) ** 2).sum(axis=-1), -(x**2).sum(axis=-1) / 18


def assert_posterior(rows: SimpleNamespace) -> None:
    """The energies, the posterior's moments, and the prior's, which rest on the hot levels' constants."""
    like, prior = -2 * ((rows.x - 1) ** 2).sum(axis=1), -(rows.x**2).sum(axis=1) / 18
    assert_allclose(rows.energy, -like - prior, atol=1e-5)
    assert_allclose(weights(rows) @ rows.x, 36 / 37, atol=0.04)
    assert_allclose(weights(rows) @ (rows.x - 36 / 37) ** 2, 9 / 37, rtol=0.08)
    volume = np.exp(rows.log_volume + prior)
    assert volume @ np.exp(like) / volume.sum() == pytest.approx(np.exp(-4 / 37) / 37, rel=0.12)
    assert not {"ladder_gap", "rows_skipped"} & set(rows.tree["warning_codes"])


def backend(path: Path, steps: int, **arrays: Array) -> Path:
    """With room for ten more steps."""
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[f"mcmc/{name}"] = np.concatenate([values, np.zeros_like(values[:10])])
        file["mcmc"].attrs.update(iteration=steps, nwalkers=WALKERS)
    return path


def eryn(path: Path, betas: Array, stored: Array, used: Array | None = None) -> Path:
    """Two branches of one parameter. The second has a leaf to spare."""
    x, like, prior = draws(betas)
    spare = np.stack([x[..., 1:], np.full_like(x[..., 1:], np.nan)], axis=-2)
    arrays = {"chain/a": x[..., None, :1], "chain/b": spare, "inds/a": np.ones((*like.shape, 1), bool)}
    arrays["inds/b"] = np.isfinite(spare[..., 0]) if used is None else used
    return backend(path, STEPS, **arrays, log_like=like, log_prior=prior, betas=stored)


@pytest.mark.parametrize("betas", [ADAPTING, FIXED], ids=["adapting", "fixed"])
def test_eryn(tmp_path: Path, betas: Array) -> None:
    path = eryn(tmp_path / "run.h5", betas, betas)
    rows = read(tmp_path, path, ranks=3)
    assert rows.names == ["a[0,0]", "b[0,0]"] and len(rows.x) == betas.size * WALKERS
    assert_posterior(rows)
    assert ("adapted" in rows.notes) == (betas is ADAPTING) and rows.level.max() < 40
    assert_array_equal(read(tmp_path, path).log_volume, rows.log_volume)


def test_eryn_without_tempering_or_with_jumps(tmp_path: Path) -> None:
    cold = FIXED[:, :1]
    assert read(tmp_path, eryn(tmp_path / "run.h5", cold, 0 * cold)).level is None
    used = np.tile([True, False], (STEPS, 1, WALKERS, 1))
    used[-1, 0, 0, 1] = True
    assert "different dimension" in refused(tmp_path, eryn(tmp_path / "run.h5", cold, cold, used), ranks=3)


def test_a_samplers_arrays_can_be_named_by_their_paths(tmp_path: Path) -> None:
    path = eryn(tmp_path / "run.h5", FIXED, FIXED)
    roles = "-log_likelihood", "log_like", "-log_prior", "/mcmc/log_prior", "-sampled_at_beta", "betas"
    assert_posterior(read(tmp_path, path, "-coordinates", "/mcmc/chain/a,mcmc/chain/b[0,0]", *roles))


def test_an_adapting_ladder_in_named_arrays(tmp_path: Path) -> None:
    x, like, prior = draws(ADAPTING)
    np.savez(tmp_path / "run.npz", x=x, logl=like, log_prior=prior, betas=ADAPTING)
    assert_posterior(read(tmp_path, tmp_path / "run.npz"))


def test_reddemcee(tmp_path: Path) -> None:
    x, like, prior = draws(ADAPTING)
    tempered = prior + ADAPTING[..., None] * like
    tempered[-1] += 0.1  # rewritten after the last swap, for the next step's ladder
    files = [backend(tmp_path / "run.h5", 0, ts_accepted=np.zeros(3))]
    for t in range(4):
        arrays = {"chain": x, "log_like": like, "log_prob": tempered, "beta_history": ADAPTING}
        files.append(backend(tmp_path / f"run_{t}.h5", STEPS, **{k: v[:, t] for k, v in arrays.items()}))
    assert_posterior(read(tmp_path, *files, ranks=3))
    assert_posterior(read(tmp_path, *files[1:], "-format", "emcee"))
    assert "run_0.h5" in refused(tmp_path, files[0])
    assert "is tempered" in refused(tmp_path, files[2], "-log_density", "mcmc/log_prob")


def test_ptmcmcsampler(tmp_path: Path) -> None:
    x, like, prior = draws(FIXED)
    files = [tmp_path / f"chain_{name}.txt" for name in ("1.0", "5.0", "25.0", "hot")]
    for t, path in enumerate(files):
        own = [prior[:, t] + FIXED[0, t] * like[:, t], like[:, t], 0 * like[:, t] + 0.3, 0 * like[:, t] + 1]
        table = np.column_stack([x[:, t].reshape(-1, 2), *map(np.ravel, own)])
        np.savetxt(path, table, ["%22.22f"] * 2 + ["%f"] * 4, "\t")
    (tmp_path / "chain_125.0.txt").touch()
    rows = read(tmp_path, tmp_path / "chain_125.0.txt", *files, ranks=3)
    assert_posterior(rows)
    assert rows.names == ["p1", "p2"] and "writeHotChains" in rows.notes
    (tmp_path / "pars.txt").write_text("gw_gamma\ngw_log10_A\n")
    alone = read(tmp_path, files[0].rename(tmp_path / "chain_1.txt"))
    assert alone.names == ["gw_gamma", "gw_log10_A"] and alone.level is None
    assert_allclose(alone.energy, -(like + prior)[:, 0].ravel(), atol=1e-5)
    renamed = files[1].rename(tmp_path / "warm.txt")
    assert "-format ptmcmc" in refused(tmp_path, renamed)
    assert "-sampled_at" in refused(tmp_path, renamed, "-format", "ptmcmc")
    warm = read(tmp_path, renamed, "-format", "ptmcmc", "-sampled_at", 5)
    assert_allclose(warm.energy, -(like + prior)[:, 1].ravel(), atol=1e-5)


def pycbc(path: Path, sampler: str, samples: dict[str, Array], **attributes: object) -> Path:
    with h5py.File(path, "w") as file:
        file.attrs.update(filetype=f"{sampler}_file", variable_params=["y", "x"], **attributes)
        file.create_group("samples").update(samples)
        file.create_group("sampler_info").update({"is_burned_in": True, "burn_in_iteration": 20})
    return path


@pytest.mark.parametrize("sampler", ["ptemcee", "emcee_pt", "epsie"])
def test_pycbc_with_temperatures(tmp_path: Path, sampler: str) -> None:
    betas = ADAPTING if sampler == "ptemcee" else FIXED
    x, like, prior = draws(betas)
    jacobian = np.sin(x[..., 0])
    share = {"ptemcee": betas, "emcee_pt": betas - 1, "epsie": 0 * betas}[sampler][..., None]
    samples = {"y": x[..., 0], "x": x[..., 1], "loglikelihood": like, "logjacobian": jacobian}
    samples |= {"logprior": prior + jacobian + share * like, "H1_optimal_snrsq": like**2}
    time_last = {name: values.transpose(1, 2, 0) for name, values in samples.items()}
    path = pycbc(tmp_path / "run.hdf", sampler, time_last, thinned_by=2)
    with h5py.File(path, "a") as file:
        if sampler == "emcee_pt":
            file["sampler_info"].attrs["betas"] = betas[0]
        else:
            file["sampler_info/betas"] = betas.T if sampler == "ptemcee" else betas[:WALKERS]
    rows = read(tmp_path, path, ranks=3)
    assert rows.names == ["y", "x"]
    assert_array_equal(rows.x, x[10:].transpose(1, 2, 0, 3).reshape(-1, 2))
    assert_posterior(rows)


def test_pycbc_with_more_walkers_than_steps_or_nested(tmp_path: Path) -> None:
    x, like, prior = (values[:, 0] for values in draws(FIXED))
    samples = {"y": x[..., 0], "x": x[..., 1], "loglikelihood": like, "logprior": prior}
    rows = read(tmp_path, pycbc(tmp_path / "run.hdf", "emcee", samples), "-burn_in", 2)
    assert_allclose(rows.energy, -(like + prior)[:, 2:].ravel())
    assert_array_equal(rows.chain, np.repeat(np.arange(STEPS), WALKERS - 2))
    flat = {name: values.ravel() for name, values in samples.items()} | {"logwt": prior.ravel()}
    rows = read(tmp_path, pycbc(tmp_path / "run.hdf", "dynesty", flat, log_evidence=-4.5))
    assert_array_equal(rows.energy, -like.ravel())
    assert_allclose(weights(rows), np.exp(prior).ravel() / np.exp(prior).sum())
    assert rows.tree["log_z"] == -4.5
