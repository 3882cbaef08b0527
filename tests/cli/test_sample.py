"""`sublevel sample`: the samplers against closed forms, the pilot run, and users' libraries."""

import re

import h5py
import numpy as np
import pytest
from libraries import awkward_landscapes, compile_model
from program import refusal, succeed


@pytest.fixture(scope="module")
def landscape(tmp_path_factory):
    return awkward_landscapes(tmp_path_factory.mktemp("library"))


def sample(folder, *options, **more):
    """The summary, and the file's datasets."""
    summary = succeed("sample", *options, "-o", folder / "samples.h5", **more)
    with h5py.File(folder / "samples.h5") as file:
        names = ["x", "energy", "level", "chain", "ladder/temperature", "ladder/truncation"]
        return summary, {name.split("/")[-1]: file[name][:] for name in names if name in file}


def well(x):
    return 4 * (x * x - 1) ** 2 + x


@pytest.mark.parametrize(
    "options",
    [
        ["-sampler", "tempering", "-temperatures", "1,2,4"],
        ["-sampler", "equi_energy", "-temperatures", "1,2,4"],
        ["-sampler", "equi_energy", "-temperatures", 0.7, "-truncations", "-2,1,3,5"],
        [],
    ],
)
def test_each_level_has_its_distribution(tmp_path, landscape, options):
    _, drawn = sample(tmp_path, *landscape("well"), *options, "-draws", 8000, "-thin", 4)
    assert drawn["energy"] == pytest.approx(well(drawn["x"][:, 0]), abs=1e-12)
    grid, floors = np.linspace(-5, 5, 20001), drawn.get("truncation", [-np.inf] * 99)
    for level, temperature in enumerate(drawn["temperature"]):
        exact = np.cumsum(np.exp(-np.maximum(well(grid), floors[level]) / temperature))
        x = np.sort(drawn["x"][drawn["level"] == level, 0])
        assert np.abs(np.searchsorted(x, grid) / len(x) - exact / exact[-1]).max() < 0.025


@pytest.mark.parametrize(
    "ladder", [[], ["-temperatures", "1,2"], ["-temperatures", 1, "-truncations", "0,3,6"]]
)
def test_hamiltonian_moves_keep_each_level(tmp_path, ladder):
    model = ["-model", "rastrigin", "-rastrigin_p", 2, "-moves", "hamiltonian"]
    _, drawn = sample(tmp_path, *model, *ladder, "-draws", 2000)
    grid = np.linspace(-14, 14, 1401)
    line = grid**2 + 2 * (1 - np.cos(np.pi * grid))
    for level, temperature in enumerate(drawn["temperature"]):
        floor = drawn.get("truncation", [-np.inf] * 99)[level]
        exact = np.cumsum(np.exp(-np.maximum(line[:, None] + line, floor) / temperature).sum(1))
        x = np.sort(drawn["x"][drawn["level"] == level].ravel())
        assert np.abs(np.searchsorted(x, grid + 0.01) / len(x) - exact / exact[-1]).max() < 0.02


def test_leaps_keep_the_weights_of_modes_that_no_step_joins(tmp_path, landscape):
    _, drawn = sample(tmp_path, *landscape("mirrored"), "-draws", 4000, "-thin", 8)
    grid = np.linspace(-6, 6, 4001)
    energy = grid**2 + 2 * (1 - np.cos(np.pi * grid))
    exact = 3 * np.average(energy, weights=np.exp(-energy))
    assert drawn["energy"][drawn["level"] == 0].mean() == pytest.approx(exact, abs=0.06)


@pytest.mark.parametrize(
    "options",
    [
        ["-model", "t_symmetric"],
        ["-model", "rastrigin", "-sampler", "tempering"],
        ["-model", "mueller_brown"],
    ],
)
def test_a_seed_gives_the_same_samples_on_any_number_of_ranks(tmp_path, options):
    options = [*options, "-draws", 200, "-thin", 2]
    summary, alone = sample(tmp_path, *options)
    same_summary, shared = sample(tmp_path, *options, ranks=3)
    assert same_summary == summary
    assert all(np.array_equal(alone[name], shared[name]) for name in alone)
    assert not np.array_equal(alone["x"][:9], sample(tmp_path, *options, "-seed", 2)[1]["x"][:9])


def test_more_ranks_than_chains(tmp_path):
    for sampler in ("tempering", "equi_energy"):
        options = [
            "-model",
            "eggbox",
            "-temperatures",
            "50,100",
            "-copies",
            1,
            "-draws",
            100,
            "-sampler",
            sampler,
        ]
        assert np.array_equal(sample(tmp_path, *options)[1]["x"], sample(tmp_path, *options, ranks=3)[1]["x"])


def test_the_papers_ladder_is_reported(tmp_path):
    summary, drawn = sample(tmp_path, "-model", "t_symmetric", "-draws", 30000)
    assert drawn["temperature"] == pytest.approx(np.geomspace(0.2, 4, 10))
    assert drawn["truncation"] == pytest.approx(np.geomspace(166, 220, 10))
    rows = re.findall(r"^ +\d+ +\S+ +\S+ +(\d+)% +\d+% +\d\.\d\d$", summary, re.MULTILINE)
    assert len(rows) == 9 and all(15 < int(accepted) < 50 for accepted in rows)


def test_the_pilot_finds_a_far_mode(tmp_path, landscape):
    _, drawn = sample(tmp_path, *landscape("hidden"), "-draws", 1000)
    assert (drawn["x"][drawn["level"] == 0].sum(1) > 10).mean() == pytest.approx(0.5, abs=0.05)


def test_the_pilot_truncates_where_heat_would_be_improper(tmp_path, landscape):
    summary, drawn = sample(tmp_path, *landscape("heavy"), "-draws", 500)
    assert "improper from T = 3" in summary and "warning" not in summary
    assert drawn["temperature"].max() < 3
    assert drawn["truncation"].max() > 3 * np.log(901) - np.log(2) - 4 * drawn["temperature"].max()


def test_an_improper_model_is_warned_of(tmp_path, landscape):
    assert "finite integral" in sample(tmp_path, *landscape("improper"), "-draws", 100)[0]


def test_t_data_from_a_file(tmp_path):
    y = np.array([[0, 1.5], [9, -2], [4, 4]])
    (tmp_path / "y.txt").write_text("# a heading\n0, 1.5\n\n9 -2\n4\t4")
    _, drawn = sample(
        tmp_path, "-model", "t", "-t_data", tmp_path / "y.txt", "-temperatures", 1, "-draws", 100
    )
    exact = 3.5 * np.log1p(((drawn["x"][:, None] - y) ** 2).sum(-1) / 5).sum(1)
    assert drawn["energy"] == pytest.approx(exact, rel=1e-12)
    for text, message in [
        ("1 2\n3", "line 2: 1 numbers"),
        ("1 x", "'x' is not a number"),
        ("", "no observations"),
    ]:
        (tmp_path / "y.txt").write_text(text)
        assert message in refusal("sample", "-model", "t", "-t_data", tmp_path / "y.txt", cwd=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "add -model"),
        (["-model", "rastrigan"], "no model 'rastrigan'"),
        (["-model", "eggbox", "-rastrigin_p", 3], "only to -model rastrigin"),
        (["-model", "spin_glass", "-moves", "hamiltonian"], "needs a model with a gradient"),
        (["-model", "eggbox", "-temperatures", "2,1"], "cold to hot"),
        (["-model", "eggbox", "-temperatures", "1,2", "-truncations", "1,2,3"], "as many of each"),
    ],
)
def test_bad_usage(tmp_path, options, message):
    assert message in refusal("sample", *options, status=2, cwd=tmp_path)


def test_bad_libraries(tmp_path, landscape):
    lacking = compile_model(tmp_path, "tests/cli/models/minimal.c", "-DNO_ENERGY")
    for options, message, ranks in [
        (["-model", "./absent.so"], "cannot be loaded", 1),
        (["-model", lacking], "does not define sublevel_user_energy", 1),
        (landscape("unheard_of"), "no such landscape", 1),
        (landscape("nowhere"), "infinite at all", 2),
        (landscape("faulty"), "NaN at x = (1.", 2),
        ([*landscape("faulty"), "-temperatures", "1,2"], "NaN at x = (", 2),
    ]:
        assert message in refusal("sample", *options, cwd=tmp_path, ranks=ranks)
    assert not (tmp_path / "samples.h5").exists()
