"""Which line is the header, which columns are no parameters, and what is said of other kinds of file."""

import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reading import normal_draws, read, refused, write_table

X, ENERGY = normal_draws()
NOISE = np.random.default_rng(2).normal(size=(60, 8))


def test_statistics_and_parts_of_the_energy(tmp_path: Path) -> None:
    others = "n_steps,is_accept,hamiltonian_energy,numerical_error,likelihood,LnPr,log_evidence,log_lik[1]"
    header = f"a,b,lp,log_density,neg_log_prob,{others}"
    path = write_table(tmp_path / "t.csv", header, X, -ENERGY, -ENERGY, ENERGY, NOISE, delimiter=",")
    rows = read(tmp_path, path, ranks=3)
    assert rows.names == ["a", "b"] and "log_density, neg_log_prob (the energy again)" in rows.notes
    assert_array_equal(rows.energy, ENERGY)
    assert read(tmp_path, path, "-coordinates", "a,likelihood").names == ["a", "likelihood"]


def test_a_prior_is_used_or_warned_of(tmp_path: Path) -> None:
    columns = -ENERGY - NOISE[:, 0], NOISE[:, 0], X
    assert_allclose(read(tmp_path, write_table(tmp_path / "t", "LnL LnPr a b", *columns)).energy, ENERGY)
    rows = read(tmp_path, write_table(tmp_path / "t", "LnL prior a b", *columns))
    assert rows.names == ["a", "b"] and "-log_prior prior" in rows.warnings


def test_energies_in_arrays_that_are_equal_or_not(tmp_path: Path) -> None:
    np.savez(tmp_path / "t.npz", x=X, lp=-ENERGY, energy=ENERGY)
    assert_array_equal(read(tmp_path, tmp_path / "t.npz", ranks=3).energy, ENERGY)
    np.savez(tmp_path / "t.npz", x=X, lp=-ENERGY, energy=ENERGY + (np.arange(60) == 59))
    assert "several columns" in refused(tmp_path, tmp_path / "t.npz", ranks=3)


@pytest.mark.parametrize(
    "header",
    [
        "#a\tb\tc\n## [model]\n## width = 3.5\n# seed: 4 5\n# n=1 m=2 k=3\n# 0.5 1.5 2.5",
        "# a b energy\n# drawn on Monday",
        "# drawn on Monday\n# a b c",
        "#a\tb\tc\n# drawn on Monday",
        "a\tb\tenergy\nm\tm\tkT",
        "m\tm\tkT\na\tb\tenergy",
    ],
    ids=range(6),
)
def test_the_header_is_told_by_what_it_holds(tmp_path: Path, header: str) -> None:
    rows = read(tmp_path, write_table(tmp_path / "t", header, X, ENERGY, delimiter="\t"), "-energy", 3)
    assert rows.names == ["a", "b"]
    assert_array_equal(rows.x, X)


def test_settings_alone_are_no_header(tmp_path: Path) -> None:
    assert "no header" in refused(tmp_path, write_table(tmp_path / "t", "# energy = 3.5", X, ENERGY))


def test_a_row_that_starts_with_a_spreadsheets_error_is_no_comment(tmp_path: Path) -> None:
    path = write_table(tmp_path / "t", "a,b,energy\n#DIV/0!,1,2\n#REF!,1,2", X, ENERGY, delimiter=",")
    assert "Skipped 2" in read(tmp_path, path).warnings


def test_a_number_is_no_prefix(tmp_path: Path) -> None:
    path = write_table(tmp_path / "t", "3.a 1.b c", X, ENERGY)
    rows = read(tmp_path, path, "-energy", 3, "-coordinates", 1)
    assert_array_equal(rows.energy, ENERGY)
    assert rows.names == ["3.a"]


@pytest.mark.parametrize("kind", ["<f2", ">f2", "longdouble"])
def test_half_and_extended_precision(tmp_path: Path, kind: str) -> None:
    x = (X * [1, 1e-5]).astype(kind)  # the second is subnormal in half precision
    np.savez(tmp_path / "t.npz", x=x, energy=ENERGY.astype(kind))
    with h5py.File(tmp_path / "t.h5", "w") as file:
        file.update(x=x, energy=ENERGY.astype(kind))
    for name in "t.npz", "t.h5":
        rows = read(tmp_path, tmp_path / name)
        assert_array_equal(rows.x, x.astype(float))
        assert_array_equal(rows.energy, ENERGY.astype(kind).astype(float))


def test_numeric_arrays_that_are_left_out_are_warned_of(tmp_path: Path) -> None:
    np.savez(tmp_path / "t.npz", a=X[:, 0], energy=ENERGY, turned=X.T, phase=1j * X[:, 1], grid=np.ones(7))
    warnings = read(tmp_path, tmp_path / "t.npz").warnings
    assert "turned" in warnings and "phase" in warnings and "grid" not in warnings


def test_a_newer_hdf5_layout_is_not_called_damage(tmp_path: Path) -> None:
    with h5py.File(tmp_path / "t.h5", "w", libver="latest") as file:
        file.create_dataset("x", data=X, compression="gzip")
        file["energy"] = ENERGY
    try:
        assert_array_equal(read(tmp_path, tmp_path / "t.h5").x, X)
    except AssertionError:
        assert "newer than" in refused(tmp_path, tmp_path / "t.h5")


def test_a_lammps_log_is_named_and_the_remedy_works(tmp_path: Path) -> None:
    path = write_table(tmp_path / "log.lammps", "   Step   PotEng   c_a   c_b", np.arange(60), ENERGY, X)
    path.write_text(f"LAMMPS (2 Aug 2023)\nrun 59\n{path.read_text()}Loop time of 0.5 on 1 procs\n")
    message = " ".join(refused(tmp_path, path).split())
    assert "LAMMPS log" in message
    table = subprocess.check_output(["sed", "-n", message.split("'")[1], path], text=True)
    rows = read(tmp_path, "-", "-energy", "PotEng", "-kt", 1, "-coordinates", "c_a,c_b", input=table)
    assert_array_equal(rows.x, X)


@pytest.mark.parametrize(
    "start, kind",
    [
        ("ITEM: TIMESTEP\n0\nITEM: ATOMS x y z", "LAMMPS dump"),
        ('// run 1\n{"a": [', "JSON below a line"),
        ("<!DOCTYPE html>\n<pre>a,b,energy", "web page"),
        ("x,x,fit\na,b,cost\nm,m,kT", "3 rows of headings"),
    ],
    ids=range(4),
)
def test_other_kinds_of_file_are_named(tmp_path: Path, start: str, kind: str) -> None:
    message = refused(tmp_path, write_table(tmp_path / "t", start, X, ENERGY, delimiter=","))
    assert kind in message and "The columns are" not in message


def test_only_a_format_that_fits_is_suggested(tmp_path: Path) -> None:
    index = np.arange(60)
    for first, fitting in (X[:, 0], ""), (abs(X[:, 0]) / 4, ""), (index + 1, ""), (index % 3 + 1, "getdist"):
        message = refused(tmp_path, write_table(tmp_path / "t", "", first, ENERGY, X))
        assert message.partition("-format")[2].strip() == fitting


def test_a_burn_in_that_leaves_nothing(tmp_path: Path) -> None:
    path = write_table(tmp_path / "t", "a b energy chain", X, ENERGY, np.arange(60) < 10)
    assert "-burn_in 0.999 leaves nothing" in refused(tmp_path, path, "-burn_in", 0.999)
    assert "nothing of 1 of the 2 chains" in read(tmp_path, path, "-burn_in", 10).warnings
