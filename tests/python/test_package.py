"""Samples of each kind in, and answers out, compared with the program's and with the truth."""

import json
import pickle
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import arviz
import emcee
import matplotlib.pyplot as plt
import numpy as np
import pandas
import pytest
import sublevel
from program import build_tree, minima, succeed
from scipy import stats
from wells import CENTRES, MASSES, draws, log_density, results

pytestmark = pytest.mark.filterwarnings("ignore::sublevel.TreeWarning")
X, LP = draws()


@pytest.fixture(scope="module")
def tree():
    return sublevel.tree(X, log_density=LP, names=["a", "b"])


@pytest.fixture
def table(tmp_path):
    frame = pandas.DataFrame({"z": X[:, 0], "a/R": X[:, 1], "chain": np.arange(len(X)) // 1000, "lp": LP})
    frame.to_csv(tmp_path / "run.csv", index=False)
    return frame


def test_the_answers_are_the_truth(tree):
    assert tree.probabilities == pytest.approx(MASSES, abs=0.02)
    assert np.array([mode.x for mode in tree.modes]) == pytest.approx(CENTRES, abs=0.05)
    assert tree.log_z == pytest.approx(0, abs=0.05) and tree.log_z_interval[0] < tree.log_z
    (barrier,) = tree.barriers
    assert barrier.children == (0, 1) and tree.modes[1].parent == barrier.id == 2
    assert barrier.energy == pytest.approx(-log_density(np.linspace(*CENTRES, 999)).min(), abs=0.2)
    nearest = np.linalg.norm(X[:, None] - CENTRES, axis=-1).argmin(1)
    assert (tree.labels == nearest).mean() > 0.99
    assert np.bincount(tree.labels, tree.weights) == pytest.approx(tree.probabilities)


def test_a_modes_samples_are_the_rows_given(tree):
    second = tree.samples(1)
    assert np.array_equal(second.x, X[tree.labels == 1]) and np.array_equal(second.energy, -LP[second.rows])
    assert second.weights.sum() == pytest.approx(tree.probabilities[1])
    assert second.to_dataframe()["b"].to_dict() == dict(zip(second.rows, second.x[:, 1], strict=True))
    assert len(tree.samples(tree.barriers[0])) == len(tree.samples()) == len(X)
    assert set(tree.at(top=1).labels) == {0}
    with pytest.raises(sublevel.UsageError, match="no mode or barrier 1"):
        tree.at(top=1).samples(1)


def test_a_path_gives_the_programs_json_and_a_dataframe_the_same_tree(tmp_path, table):
    options = {"burn_in": 0.1, "thin": 2, "temperature": 1.5}
    words = [word for name, value in options.items() for word in (f"-{name}", value)]
    expected = build_tree(tmp_path, tmp_path / "run.csv", *words)
    assert sublevel.tree(tmp_path / "run.csv", **options).to_dict() == expected
    table["remark"] = "fine"
    for given in (table, table.set_index("chain"), table.to_records(index=False), dict(table.items())):
        built = sublevel.tree(given, **options)
        assert results(built) == results(expected)
        assert any("left out remark" in note for note in built.notes)
    named = table.assign(chain=table["chain"].map("run {}".format))
    assert sublevel.tree(named, coordinates=["a/R", "z"]).names == ["a/R", "z"]
    assert sublevel.tree(named).to_dict()["chain_count"] == 4


@pytest.mark.parametrize("shape", [(4000,), (4, 1000), (1000, 4)])
def test_arrays_are_read_as_their_file_is(tmp_path, shape):
    x, lp = draws(shape)
    lp.flat[7] = np.nan
    np.savez(tmp_path / "run.npz", x=x, lp=lp)
    with pytest.warns(sublevel.TreeWarning, match="rows_skipped: Skipped 1 of"):
        built = sublevel.tree(np.asfortranarray(x), log_density=np.ma.masked_invalid(lp))
    assert results(built) == results(build_tree(tmp_path, tmp_path / "run.npz"))


def test_weights_and_temperatures_may_be_arrays():
    random = np.random.default_rng(2)
    x = 4 * random.normal(size=(20000, 2))
    lp = log_density(x)
    weighed = sublevel.tree(x, energy=-lp, log_weight=lp + (x**2).sum(1) / 32)
    assert weighed.probabilities == pytest.approx(MASSES, abs=0.03)
    heat = np.array([[1.0], [4.0]])
    x = np.sqrt(heat) * random.normal(size=(2, 3000))
    tempered = sublevel.tree(x[..., None], energy=x**2 / 2, sampled_at=heat)
    assert tempered.log_z == pytest.approx(np.log(2 * np.pi) / 2, abs=0.05)
    assert np.sum(tempered.at(2).weights * x.ravel() ** 2) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("library", "sign", "first"), [("pymc", 1, "chain"), ("numpyro", -1, "draw")])
def test_inference_data_and_a_datatree_are_read_as_their_file_is(tmp_path, library, sign, first):
    x, lp = draws((4, 1000))
    variables = {"z": x[..., :1], "scale": np.exp(0.3 * x[..., 1]), "twice": 2 * x[..., 0]}
    data = arviz.from_dict(variables, sample_stats={"lp": sign * lp, "energy": 1 - lp})
    data = data.map(lambda group: group.transpose(first, "chain" if first == "draw" else "draw", ...))
    data.posterior.attrs["inference_library"] = library
    data.to_netcdf(tmp_path / "run.nc")
    expected = build_tree(tmp_path, tmp_path / "run.nc")
    assert len(expected["names"]) == 2 and len(minima(expected)) == 2
    for given in (data, data.to_datatree()):
        built = sublevel.tree(given)
        assert results(built) == results(expected)
        assert built.notes[1:] == expected["notes"][1:]
    energy = (5 - lp) if first == "chain" else (5 - lp).T
    assert np.array_equal(sublevel.tree(data, energy=energy).samples().energy, energy.ravel())


def test_emcees_sampler_is_read_as_its_file_is(tmp_path):
    backend = emcee.backends.HDFBackend(tmp_path / "run.h5")

    def with_blob(point):
        return log_density(np.array([point["a"], point["b"]])), 1.0

    sampler = emcee.EnsembleSampler(40, 2, with_blob, backend=backend, parameter_names=["a", "b"])
    with pytest.raises(sublevel.InputError, match="run it first"):
        sublevel.tree(sampler)
    sampler.run_mcmc(emcee.State(X[:40], random_state=np.random.RandomState(1).get_state()), 100)
    expected = build_tree(tmp_path, tmp_path / "run.h5", "-burn_in", 10)
    built = sublevel.tree(sampler, burn_in=10)
    assert built.names == ["a", "b"] and results(built, "names") == results(expected, "names")
    assert results(sublevel.tree(backend, burn_in=10)) == results(expected)
    assert (
        sublevel.tree(sampler, coordinates="b,a").samples().x[0].tolist()
        == sampler.get_chain()[0, 0, ::-1].tolist()
    )


def test_a_dict_declares_constraints():
    x = np.c_[X[:, 0], np.exp(X[:, 1] / 2)]
    for rule in ("positive", (0, None)):
        built = sublevel.tree(x, log_density=LP + np.log(2), names=["a", "s"], constraints={"s": rule})
        assert built.log_z == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    ("shape", "names"), [((4000,), None), ((4000,), ["a", "b"]), ((4, 1000), ["a", "b"])]
)
def test_a_marginal_needs_no_energies(shape, names):
    built = sublevel.tree(draws(shape)[0], names=names, marginal=True)
    assert built.probabilities == pytest.approx(MASSES, abs=0.03)
    assert built.names == (names or ["x[0]", "x[1]"]) and len(built.labels) == 4000


def test_a_list_is_several_runs(tmp_path, table):
    table.iloc[:2000].to_csv(tmp_path / "1.csv", index=False)
    table.iloc[2000:].to_csv(tmp_path / "2.csv", index=False)
    expected = results(build_tree(tmp_path, tmp_path / "1.csv", tmp_path / "2.csv"))
    assert results(sublevel.tree([table.iloc[:2000], table.iloc[2000:]])) == expected


def test_saved_loaded_and_shown_as_by_the_program(tree, tmp_path):
    path = tmp_path / "tree.h5"
    tree.at(3).save(path)
    loaded = sublevel.load(path)
    assert loaded.to_dict() == tree.to_dict() and np.array_equal(loaded.weights, tree.weights)
    assert loaded.at(2).to_dict(mode=1) == json.loads(
        succeed("show", path, "-json", "-temperature", 2, "-mode", 1)
    )
    assert f"{loaded}\n" == succeed("show", path)
    nodes = tree.to_dataframe()
    assert nodes["basin_mass"].dropna().tolist() == tree.probabilities.tolist()
    assert nodes.loc[1, "x.a"] == tree.modes[1].x[0] and nodes.loc[1, "parent"] == 2
    loaded.save(path)
    assert len(loaded.samples(0)) == (tree.labels == 0).sum()
    tree.save(path, no_samples=True)
    with pytest.raises(sublevel.FileError, match="changed"):
        loaded.samples(0)
    with pytest.raises(sublevel.InputError, match="no_samples"):
        sublevel.load(path).samples(0)


@pytest.mark.parametrize(
    "words",
    ["show -top 1", "plot -corner -coordinates b -o out.svg", "export --format=csv -mode 1 -o out.csv"],
)
def test_the_module_does_what_the_program_does(tree, tmp_path, words):
    tree.save(tmp_path / "tree.h5")
    command, *options = words.split()
    printed = succeed(command, "tree.h5", *options, cwd=tmp_path)
    written = {path: path.read_bytes() for path in tmp_path.glob("out.*")}
    for path in written:
        path.unlink()
    module = [sys.executable, "-m", "sublevel", command]
    assert subprocess.check_output([*module, "tree.h5", *options], cwd=tmp_path, text=True) == printed
    assert {path: path.read_bytes() for path in tmp_path.glob("out.*")} == written
    failed = subprocess.run([*module, "none.h5", *options], cwd=tmp_path, capture_output=True, text=True)
    assert failed.returncode == 1 and failed.stderr.startswith("sublevel: ")


def test_warnings_are_raised_once_from_the_callers_line():
    apart = X + 20 * np.sign(X[:, :1]) * [1, 0]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        forest = sublevel.tree(apart, log_density=LP)
        forest.at(50)
    codes = [warning.message.code for warning in caught]
    assert codes == [*forest.to_dict()["warning_codes"], "temperature_out_of_reach"] and "forest" in codes
    assert {warning.filename for warning in caught} == {__file__}
    assert pickle.loads(pickle.dumps(forest.warnings[0])).code == codes[0]


@pytest.mark.parametrize(
    ("given", "options", "kind", "message"),
    [
        (X, {"log_density": LP, "burnin": 1}, TypeError, "did you mean 'burn_in'"),
        (X, {"log_density": LP, "temperature": LP}, TypeError, "temperature takes one value"),
        (X, {"log_density": LP, "method": "best"}, sublevel.UsageError, "-method must be one of"),
        (X, {"log_density": LP, "energy": -LP}, sublevel.UsageError, "not both"),
        (X, {"log_density": LP[1:]}, sublevel.InputError, r"shape \(3999,\)"),
        (X.T, {"log_density": LP}, sublevel.InputError, "last axis"),
        (X, {"log_density": X}, sublevel.InputError, "one value for each sample"),
        (X + 1j, {"log_density": LP}, sublevel.InputError, "real numbers"),
        (X, {"log_density": LP, "names": ["a"]}, sublevel.UsageError, "list of 2"),
        (X, {"log_density": LP, "names": ["a", "a"]}, sublevel.InputError, "two columns"),
        (X[:0], {"log_density": LP[:0]}, sublevel.InputError, "no rows"),
        ({"a": X[1:, 0], "b": X[:, 1], "lp": LP}, {}, sublevel.InputError, "differ in length"),
        (X, {}, sublevel.InputError, "energy"),
        (
            pandas.DataFrame({"a": X[:, 0], "lp": LP, "weights": 1}).set_index("weights"),
            {},
            ValueError,
            "-weight",
        ),
        (object(), {}, TypeError, "the type object"),
        ([], {}, sublevel.UsageError, "no samples"),
        ("missing.csv", {}, sublevel.FileError, "missing.csv"),
    ],
)
def test_mistakes_are_exceptions(given, options, kind, message):
    with pytest.raises(kind, match=message):
        sublevel.tree(given, **options)


def test_an_input_is_never_overwritten(tmp_path, table):
    built = sublevel.tree(tmp_path / "run.csv")
    for write in (built.save, lambda path: built.export(path, "csv")):
        with pytest.raises(sublevel.Error, match="input"):
            write(tmp_path / "run.csv")


def test_names_stay_text_in_a_notebook_and_a_figure():
    hostile = sublevel.tree(X, log_density=LP, names=["<b>&", r"$\oops$"])
    page = ElementTree.fromstring(hostile._repr_html_())
    assert page.find("{*}svg") is not None and "<b>&" in page.find("pre").text
    hostile.corner().canvas.draw()
    plt.close("all")


def test_the_figures_are_in_the_datas_units(tree):
    first, pair, second = tree.corner().axes
    assert (pair.get_xlabel(), pair.get_ylabel(), second.get_xlabel()) == ("a", "b", "b")
    for patch in pair.patches:
        centre = CENTRES[int(patch.get_label().split()[1][0])]
        inner = patch.get_linewidth() > 0.6
        radius = np.linalg.norm(patch.get_path().vertices - centre, axis=1)
        assert np.median(radius) == pytest.approx(stats.chi(2).ppf(0.68 if inner else 0.95), rel=0.06)
    assert len(pair.patches) == 4 and len(first.lines) == 2
    assert f"mode 1: {tree.probabilities[1]:.3f}" in pair.figure.legends[0].get_texts()[1].get_text()
    ax = plt.subplots()[1]
    assert tree.plot(ax) is ax.figure
    assert [line.get_ydata()[0] for line in ax.lines] == [mode.energy for mode in tree.modes]
    plt.close("all")


def test_draws_with_no_energies():
    rng = np.random.default_rng(1)
    tree = sublevel.tree(rng.normal(size=(4000, 2)) + 6 * (rng.random((4000, 1)) < 0.25), marginal=True)
    assert tree.is_marginal and tree.log_z is None
    assert tree.probabilities == pytest.approx([0.75, 0.25], abs=0.02)
