"""Columns that are functions of others are left out, and those that only look so are kept."""

from pathlib import Path

import arviz
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray
from reading import read, write_table
from scipy.special import expit

Array = NDArray[np.float64]
RNG = np.random.default_rng(1)
Z = RNG.normal(size=(800, 30))


def energy(z: Array) -> Array:
    return np.asarray((z**2).sum(axis=-1) / 2)


def table(path: Path, columns: dict[str, Array], h: Array, form: str = "%.17g") -> Path:
    write_table(path, " ".join([*columns, "energy"]), *columns.values(), h, form=form)
    return path


@pytest.mark.parametrize("form", ["%.6g", "%.5f", "%.17g"])
def test_formulas_among_many_columns(tmp_path: Path, form: str) -> None:
    sampled = {f"p{j}": Z[:, j] for j in range(19)} | {"scale": np.exp(Z[:, 19])}
    derived = {
        "total": Z[:, :19] @ np.linspace(1, 2, 19),
        "shifted": Z[:, 0] + sampled["scale"] * Z[:, 1],
        "chance": expit(Z[:, 2] - Z[:, 3] / 2),
        "ratio": (3 + sampled["scale"]) / sampled["scale"],
        "wave": np.sin(2 * Z[:, 4]),
    }
    rows = read(tmp_path, table(tmp_path / "t.txt", sampled | derived, energy(Z[:, :20]), form))
    assert rows.names == list(sampled) and "total, shifted, chance, ratio, wave (determined" in rows.notes
    assert_allclose(rows.x, np.column_stack(list(sampled.values())), rtol=1e-5, atol=1e-5)


def test_any_smooth_function_of_a_few_in_several_files(tmp_path: Path) -> None:
    files = []
    for name, z in ("1.txt", Z[:, :3]), ("2.txt", Z[:50, 3:6]):
        m1, m2, spin = 30 + 3 * z[:, 0], 20 + 3 * z[:, 1], z[:, 2]
        chirp, effective = (m1 * m2) ** 0.6 / (m1 + m2) ** 0.2, m1 * np.tanh(spin / 2) / (m1 + m2)
        columns = {"m1": m1, "m2": m2, "spin": spin, "chirp": chirp, "effective": effective}
        files.append(table(tmp_path / name, columns, energy(z)))
    for ranks in 1, 3:
        assert read(tmp_path, *files, ranks=ranks).names == ["m1", "m2", "spin"]
    assert len(read(tmp_path, *files, "-coordinates", "1-5").names) == 5


@pytest.mark.parametrize("case", ["ridge", "line", "far modes", "label", "trajectory", "clock"])
def test_sampled_columns_stay(tmp_path: Path, case: str) -> None:
    a, b, side, time = Z[:, 0], Z[:, 1], Z[:, 2] > 0, np.linspace(0, 6, len(Z))
    columns = {
        "ridge": [a, a**2 + 1e-4 * b],
        "line": [a, a + 1e-7 * b],
        "clock": [time, np.sin(9 * time), b],
        "far modes": [1e5 * side + a, 1e5 * side + b],
        "label": [side, 1e4 * side + a, b],
        "trajectory": [np.sin(np.sqrt(k) * time + k) for k in (2, 3, 5, 7, 11)],
    }[case]
    h = energy(np.column_stack(columns) if case == "trajectory" else Z[:, :2])
    named = {f"c{j}": np.asarray(column, float) for j, column in enumerate(columns)}
    assert read(tmp_path, table(tmp_path / "t.txt", named, h)).names == list(named)


@pytest.mark.parametrize("alphabetical", [True, False])
def test_deterministics_of_arviz(tmp_path: Path, alphabetical: bool) -> None:
    """NumPyro sorts its variables by name. The data pin beta[0], so it is correlated with no factor."""
    z = Z.reshape(2, -1, 30)
    mu, tau, lam, eta = z[..., 0], np.exp(z[..., 1]), np.exp(z[..., 2:10]), z[..., 10:18].copy()
    eta[..., 0] = (2 + eta[..., 0] / 20) / lam[..., 0] / tau
    sampled = {"mu": mu, "tau": tau, "lam": lam, "z": eta, "w": RNG.dirichlet([2, 3, 4], mu.shape)}
    theta = mu[..., None] + tau[..., None] * eta
    derived = {
        "beta": eta * lam * tau[..., None],
        "theta": theta,
        "odds": np.exp(mu),
        "first": lam[..., 0] + 1,
    }
    variables = {name: values.astype("f4") for name, values in (sampled | derived).items()}
    posterior = dict(sorted(variables.items())) if alphabetical else variables
    arviz.from_dict(posterior, sample_stats={"lp": -energy(z[..., :18])}).to_netcdf(tmp_path / "run.nc")
    rows = read(tmp_path, tmp_path / "run.nc")
    assert {name.split("[")[0] for name in rows.names} == set(sampled) and len(rows.names) == 21
    assert ("which were sampled" in rows.warnings) == alphabetical


def test_stan_columns_that_were_moved_are_not_counted_off(tmp_path: Path) -> None:
    header = "# stan_version_major = 2\ny,a,lp__\n# Diagonal elements of inverse mass matrix:\n# 1"
    path = write_table(tmp_path / "run.csv", header, Z[:, 1], Z[:, 0], -energy(Z[:, :1]), delimiter=",")
    assert "a" in read(tmp_path, path).names


def stan_columns(name: str, values: Array) -> dict[str, Array]:
    """The first index runs fastest."""
    places = [place[::-1] for place in np.ndindex(values.shape[:0:-1])]
    return {".".join([name, *(str(i + 1) for i in place)]): values[(..., *place)] for place in places}


def stan_types() -> dict[str, tuple[Array, int, int]]:
    """Draws, the number of unconstrained parameters, and the number of columns to keep."""
    root = RNG.normal(size=(100, 3, 5))
    covariance = root @ root.transpose(0, 2, 1)
    covariance = (covariance + covariance.transpose(0, 2, 1)) / 2
    scale = np.sqrt(np.einsum("nii->ni", covariance))
    correlation = covariance / (scale[:, :, None] * scale[:, None, :])
    return {
        "simplex": (RNG.dirichlet([1, 2, 3], 100), 2, 3),
        "simplexes": (RNG.dirichlet([1, 2, 3], (100, 2)), 4, 6),
        "by_column": (RNG.dirichlet([1, 2, 3], (100, 3)).transpose(0, 2, 1), 6, 9),
        "zero_sum": (root[:, 0] - root[:, 0].mean(axis=1, keepdims=True), 4, 5),
        "covariance": (covariance, 6, 6),
        "correlation": (correlation, 3, 3),
        "factor": (np.linalg.cholesky(covariance), 6, 6),
        "factors": (np.linalg.cholesky(np.stack([correlation, correlation[::-1]], axis=1)), 6, 6),
        "matrix": (root[:, :, :3], 9, 9),
        "last": (root[:, 1, 4], 1, 1),
    }


@pytest.mark.parametrize("warm_up", [0, 3000])
def test_stan_parameters_with_constraints(tmp_path: Path, warm_up: int) -> None:
    """A long warm-up puts the metric beyond the part of the file that is read first."""
    types = stan_types()
    columns = {"lp__": -energy(Z[:100])}
    for name, (values, _, _) in types.items():
        columns |= stan_columns(name, values)
    columns |= {"y_rep": Z[:100, 0], "failed": np.full(100, np.nan)}
    lines = [",".join(f"{v:.6g}" for v in row) + "\n" for row in zip(*columns.values(), strict=True)]
    metric = ", ".join(["0.5"] * sum(free for _, free, _ in types.values()))
    (tmp_path / "run.csv").write_text(
        f"# stan_version_major = 2\n# num_warmup = {warm_up}\n# save_warmup = 1\n{','.join(columns)}\n"
        + "".join(lines) * (warm_up // 100)
        + f"# Adaptation terminated\n# Diagonal elements of inverse mass matrix:\n# {metric}\n"
        + "".join(lines)
    )
    rows = read(tmp_path, tmp_path / "run.csv", ranks=3 if warm_up else 1)
    stems = [name.split(".")[0] for name in rows.names]
    assert {name: stems.count(name) for name in stems} == {name: kept for name, (_, _, kept) in types.items()}
    assert len(rows.x) == 100 and "derived_columns" not in rows.tree["warning_codes"]
    assert_array_equal(rows.x[:, -1], [float(f"{v:.6g}") for v in columns["last"]])
