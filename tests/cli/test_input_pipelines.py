"""The files of bilby 2.8, CosmoSIS 3, nautilus 1.0 and GROMACS, in the layouts that those write."""

import gzip
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reading import normal_draws, read, refused, weights, write_table

X, ENERGY = normal_draws()
SHARES = np.arange(1, 61) / 1830
PRIOR = -(X[:, 0] ** 2) / 8


def bilby_result(nested: bool) -> dict[str, Any]:
    columns = {"a": X[:, 0], "φ": X[:, 1], "log_likelihood": -ENERGY}
    derived = {"H1_log_likelihood": X[::-1, 0], "fixed": 0 * PRIOR, "log_prior": PRIOR}
    return {
        "sampler": "dynesty" if nested else "emcee",
        "log_evidence": -12.5 if nested else np.nan,
        "log_bayes_factor": -2.5 if nested else np.nan,
        "use_ratio": True,
        "priors": {
            "a": {"__prior__": True, "kwargs": {"minimum": -np.inf, "maximum": np.inf, "boundary": None}},
            "φ": {"__prior__": True, "kwargs": {"boundary": "periodic", "minimum": -4, "maximum": 5.0}},
        },
        "posterior": columns | derived,
        "nested_samples": columns | {"weights": SHARES} if nested else None,
        "search_parameter_keys": ["φ", "a"],
    }


def save_bilby(path: Path, result: dict[str, Any]) -> Path:
    if path.suffix == ".hdf5":
        with h5py.File(path, "w") as file:
            for key, value in (result | {"priors": json.dumps(result["priors"])}).items():
                if isinstance(value, dict):
                    file.create_group(key).update(value)
                else:
                    file[key] = "__none__" if value is None else value
        return path
    tables = [key for key in ("posterior", "nested_samples") if result[key]]
    result = result | {key: {"__dataframe__": True, "content": result[key]} for key in tables}
    result["meta_data"] = {"padding": [[0.125, "a\n"]] * 80_000}  # more than one block
    text = json.dumps(result, default=np.ndarray.tolist).encode()
    path.write_bytes(gzip.compress(text) if path.suffix == ".gz" else text)
    return path


@pytest.mark.parametrize("name", ["result.json", "result.json.gz", "result.hdf5"])
def test_bilby(tmp_path: Path, name: str) -> None:
    path = save_bilby(tmp_path / name, bilby_result(nested=True))
    rows = read(tmp_path, path, ranks=3)
    assert rows.names == ["φ", "a"] and rows.tree["log_z"] == -2.5
    assert_array_equal(rows.x, X[:, ::-1])
    assert_array_equal(rows.energy, ENERGY)
    assert_array_equal(rows.period, [9, 0])
    assert_allclose(weights(rows), SHARES)
    option = ("-coordinates", "posterior/a") if path.suffix == ".hdf5" else ("-log_prior", "log_prior")
    assert "posterior_rows_only" in read(tmp_path, path, *option).tree["warning_codes"]
    rows = read(tmp_path, save_bilby(path, bilby_result(nested=False)))
    assert rows.names == ["φ", "a"]
    assert_allclose(rows.energy, ENERGY - PRIOR)
    assert "not have finished" in refused(
        tmp_path, save_bilby(path, bilby_result(False) | {"posterior": None})
    )


@pytest.mark.parametrize("name", ["result.json", "result.hdf5"])
def test_bilby_with_the_likelihoods_of_emcee_in_another_order(tmp_path: Path, name: str) -> None:
    """Four walkers of 15 steps, each of which rejects two moves in three."""
    visited = np.arange(60) // 3
    result = bilby_result(nested=False) | {"sampler_kwargs": {"nwalkers": 4}}
    for order, ranks in (visited, 1), (visited.reshape(4, 15).T.ravel(), 3):
        positions = {"a": X[visited, 0], "φ": X[visited, 1]}
        result["posterior"] = positions | {"log_likelihood": -ENERGY[order], "log_prior": PRIOR[order]}
        rows = read(tmp_path, save_bilby(tmp_path / name, result), ranks=ranks)
        assert_allclose(rows.energy, (ENERGY - PRIOR)[visited])
        assert_array_equal(rows.chain, np.arange(60) // 15)
    result["sampler_kwargs"]["nwalkers"] = 6
    assert "chain.dat" in refused(tmp_path, save_bilby(tmp_path / name, result), ranks=3)


def test_bilby_with_old_priors_and_missing_values(tmp_path: Path) -> None:
    result = bilby_result(nested=False)
    result["priors"]["φ"] = "Uniform(minimum=-4, maximum=3.5, name='phi', boundary='periodic')"
    result["posterior"]["a"] = [np.nan, None, *X[2:, 0]]
    rows = read(tmp_path, save_bilby(tmp_path / "result.json", result))
    assert_array_equal(rows.period, [7.5, 0])
    assert_array_equal(rows.x, X[2:, ::-1])
    assert "Skipped 2" in rows.warnings


@pytest.mark.parametrize(
    "text, cause",
    [
        ('{"a": [1, 2,\n3', "line 2: the JSON is cut off"),
        ('{"a": [1, 2],\n\n"b": 1,5}', "line 3"),
        ('{"a": 0x10, "b": 1}', "not valid JSON"),
        ('{"a": "\\q", "b": 1}', "escape"),
        ("[" * 70 + "]" * 70, "limit of 64"),
        ('{"' + "k" * 2000 + '": 1}', "1,023 bytes"),
        ('{"a": 1, "lp": 2}\n{"a": 2, "lp": 3}\n', "JSON Lines"),
        (json.dumps({"x": X.tolist(), "energy": ENERGY.tolist()}, indent=1), "no other JSON"),
        ('{"posterior": {"content": {"a": [1], "a": [2]}}}', "two columns of one name"),
    ],
    ids=range(9),
)
def test_faulty_and_foreign_json(tmp_path: Path, text: str, cause: str) -> None:
    (tmp_path / "file.json").write_text(text)
    assert cause in refused(tmp_path, tmp_path / "file.json", ranks=3 if "cut" in cause else 1)


def cosmosis(path: Path, sampler: str, own: dict[str, Any], closing: str = "", dumps: int = 1) -> Path:
    names = "\t".join(["p--a", "p--b", "P--DERIVED", *own])
    settings = (
        f"#sampler={sampler}\n#n_varied=2\n#walkers=4\n## [pipeline]\n## modules = a b c\n## x = a b c d"
    )
    table = np.tile(np.column_stack([X, X[::-1, 0], *own.values()]), (dumps, 1))
    np.savetxt(path, table, "%.17g", "\t", header=f"#{names}\n{settings}", footer=closing, comments="")
    return path


def test_cosmosis(tmp_path: Path) -> None:
    path, own = tmp_path / "chain.txt", {"prior": PRIOR, "post": -ENERGY}
    rows = read(tmp_path, cosmosis(path, "emcee", own), "-burn_in", 2, ranks=3)
    assert rows.names == ["p--a", "p--b"]
    assert_array_equal(rows.energy, ENERGY[8:])
    assert_array_equal(rows.chain, np.arange(52) % 4)
    assert "not_posterior_draws" in read(tmp_path, cosmosis(path, "grid", own)).tree["warning_codes"]
    path.write_text(path.read_text().replace("p--b\tP--DERIVED\tprior", "prior\tP--DERIVED\tp--b"))
    assert "were moved" in refused(tmp_path, path)
    closing = "#nsample=20\n#log_z=-9\n#nsample=60\n#log_z=-4.5\n#log_z_error=0.1"
    for sampler, columns in (
        ("multinest", own | {"like": -ENERGY - PRIOR, "weight": SHARES}),
        ("nautilus", {"log_weight": np.log(SHARES)} | own),
    ):
        rows = read(tmp_path, cosmosis(path, sampler, columns, closing, dumps=2), ranks=3)
        assert_array_equal(rows.energy, ENERGY)
        assert_allclose(weights(rows), SHARES)
        assert rows.tree["log_z"] == -4.5
    assert "run_unfinished" in read(tmp_path, cosmosis(path, sampler, columns)).tree["warning_codes"]


@pytest.mark.parametrize("discards", [True, False])
def test_nautilus(tmp_path: Path, discards: bool) -> None:
    """Twelve rings round the centre of the square, for a likelihood that integrates to 2 pi / 200."""
    rng, edges, kept = np.random.default_rng(1), np.linspace(0.5, 0, 13), []
    with h5py.File(tmp_path / "run.h5", "w") as file:
        for shell in range(12):
            squares = rng.uniform(edges[shell + 1] ** 2, edges[shell] ** 2, 100 + 10 * shell)
            points = np.sqrt(squares) * np.exp(2j * np.pi * rng.random(len(squares))) + 0.5 + 0.5j
            file[f"sampler/points_{shell}"] = np.column_stack([points.real, points.imag])
            file[f"sampler/log_l_{shell}"] = -100 * squares
            kept.append(100 * squares[30 * discards :])
        file["sampler/points_t"], file["sampler/log_l_t"] = np.zeros((5, 2)), np.ones(5)
        volumes = np.log(-np.pi * np.diff(edges**2))
        settings = {"explored": True, "_discard_exploration": discards, "shell_end_exp": np.full(12, 30)}
        file["sampler"].attrs.update(settings, shell_log_v=volumes)
    rows = read(tmp_path, tmp_path / "run.h5", ranks=3)
    assert_array_equal(rows.energy, np.hstack(kept))
    assert rows.tree["log_z"] == pytest.approx(np.log(2 * np.pi / 200), abs=0.03)
    assert weights(rows) @ rows.energy == pytest.approx(1, abs=0.05)


def test_gromacs(tmp_path: Path) -> None:
    legends = ["Angle", "Potential", "Kinetic En.", "Temperature", "r 1", "phi"]
    header = (
        '# gmx energy -f a b c d\n@    title "GROMACS Energies"\n@    xaxis  label "Time (ps)"\n@TYPE xy\n'
    )
    header += "@ view 0.15, 0.15, 0.75, 0.85\n" + "\n".join(
        f'@ s{s} legend "{n}"' for s, n in enumerate(legends)
    )
    path = tmp_path / "energy.xvg"
    write_table(path, header, np.arange(60) / 5, X[::-1, 0], 2.5 * ENERGY, X[::-1] + 300, X, form="%12.7f")
    rows = read(tmp_path, path, "-kt", 2.5, ranks=3)
    assert rows.names == ["r 1", "phi"] and rows.level is None
    assert_allclose(rows.energy, ENERGY)
    assert "-kt" in refused(tmp_path, path)
    path.write_text('@    yaxis  label "Angle (degrees)"\n' + path.read_text())
    assert "period_unknown" in read(tmp_path, path, "-kt", 2.5).tree["warning_codes"]
    assert "side by side" in refused(tmp_path, write_table(path, header, X), "-kt", 2.5)
