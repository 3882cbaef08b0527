"""Real runs of each sampler on one posterior with masses 0.7 and 0.3, and the examples.
scripts/test-python runs these with the package installed in a new environment."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import sublevel
from scipy import integrate

pytestmark = pytest.mark.filterwarnings("ignore::sublevel.TreeWarning")
EXAMPLES = Path(__file__).parents[2] / "examples"
CENTRES, MASSES, SIDE = np.array([[-2.0, 0.0], [2.0, 1.0]]), np.array([0.7, 0.3]), 16


def log_likelihood(x):
    return np.log(np.exp(-((x[..., None, :] - CENTRES) ** 2).sum(-1) / 2) @ MASSES / (2 * np.pi))


def prior(unit):
    return SIDE * (unit - 0.5)


def run_pymc():
    import pymc

    with pymc.Model():
        x = pymc.Flat("x", shape=2)
        parts = np.log(MASSES / (2 * np.pi)) - ((x - CENTRES) ** 2).sum(-1) / 2
        pymc.Potential("wells", pymc.math.logaddexp(parts[0], parts[1]))
        return pymc.sample(4000, chains=4, cores=1, random_seed=1, progressbar=False)


def run_emcee():
    import emcee

    random = np.random.RandomState(1)
    sampler = emcee.EnsembleSampler(64, 2, log_likelihood, vectorize=True)
    start = sampler.run_mcmc(emcee.State(random.normal(size=(64, 2)), random_state=random.get_state()), 500)
    sampler.reset()
    sampler.run_mcmc(start, 3000)
    return sampler


def run_dynesty():
    import dynesty

    sampler = dynesty.NestedSampler(log_likelihood, prior, 2, nlive=1000, rstate=np.random.default_rng(1))
    sampler.run_nested(print_progress=False)
    return sampler


def run_nautilus(named=True):
    import nautilus

    law = nautilus.Prior()
    for name, dist in (("a", (-8, 8)), ("fixed", 1.0), ("b", (-8, 8))):
        law.add_parameter(name, dist)
    sampler = nautilus.Sampler(
        law if named else lambda unit: dict(zip("ab", prior(unit), strict=True)),
        lambda point: log_likelihood(np.array([point["a"], point["b"]])),
        n_dim=2,
        n_live=500,
        n_networks=0,
        pass_dict=True,
        seed=1,
    )
    sampler.run(n_eff=4000, discard_exploration=True)
    return sampler


def run_bilby(**options):
    import bilby

    class Likelihood(bilby.Likelihood):
        def log_likelihood(self, parameters):
            return log_likelihood(np.array([parameters["a"], parameters["b"]]))

    bilby.core.utils.random.seed(1)
    priors = {"a": bilby.prior.Uniform(-8, 8), "b": bilby.prior.Uniform(-8, 8, boundary="periodic"), "c": 1.0}
    return bilby.run_sampler(Likelihood(), priors, **options)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_masses(tree, expected):
    """NUTS seldom crosses between modes, so its masses may be as far off as their interval is wide."""
    width = np.ptp(tree.modes[0].probability_interval or 0)
    assert width < 0.15 and tree.probabilities == pytest.approx(expected, abs=max(width, 0.04))


def three_lines(result):
    tree = sublevel.tree(result)
    assert_masses(tree, MASSES)
    tree.corner().savefig("corner.png")

    assert np.array([mode.x for mode in tree.modes]) == pytest.approx(CENTRES, abs=0.1)
    print(tree.probabilities, tree.log_z, [warning.code for warning in tree.warnings])
    return tree


def assert_same_as_file(tree, path):
    ours, of_file = tree.to_dict(), sublevel.tree(path).to_dict()
    assert ours | {"notes": ours["notes"][1:]} == of_file | {"notes": of_file["notes"][1:]}


def test_pymc():
    data = run_pymc()
    tree = three_lines(data)
    assert tree.log_z == pytest.approx(0, abs=0.1)
    assert_same_as_file(tree, data.to_netcdf("run.nc"))


def test_emcee():
    assert three_lines(run_emcee()).log_z == pytest.approx(0, abs=0.1)


def test_dynesty():
    sampler = run_dynesty()
    tree = three_lines(sampler)
    assert tree.log_z == pytest.approx(sampler.results.logz[-1])
    assert (
        sublevel.tree(sampler.results, names=["a", "b"]).probabilities.tolist() == tree.probabilities.tolist()
    )


@pytest.mark.parametrize("named", [True, False])
def test_nautilus(named):
    sampler = run_nautilus(named)
    tree = three_lines(sampler)
    assert tree.names == ["a", "b"] and tree.log_z == pytest.approx(sampler.log_z)


@pytest.mark.parametrize(
    "options",
    [
        {"nlive": 1000, "sample": "unif", "bound": "multi", "check_point": False, "print_progress": False},
        {"sampler": "emcee", "nwalkers": 32, "iterations": 1500, "nburn": 300},
    ],
)
def test_bilby(options):
    np.random.seed(1)
    result = run_bilby(**options)
    tree = three_lines(result)
    assert tree.names == ["a", "b"] and tree.to_dict()["period"] == [0, SIDE]
    result.save_to_file(filename="run.hdf5", outdir=".", extension="hdf5")
    assert_same_as_file(tree, "run.hdf5")


def assert_exact(tree, density, split, span):
    """Against quadrature, for modes on either side of x[0] = split."""
    assert {node["basis"] for node in tree.to_dict()["nodes"]} == {"verified"}
    parts = np.array([integrate.dblquad(density, *ends, *span)[0] for ends in ((-9, split), (split, 9))])
    expected = [parts[int(mode.x[0] > split)] / parts.sum() for mode in tree.modes]
    assert len(expected) == 2
    assert_masses(tree, expected)
    assert tree.log_z == pytest.approx(np.log(parts.sum()), abs=0.1)


def test_the_pymc_example():
    example = runpy.run_path(str(EXAMPLES / "pymc_model.py"))

    def density(sigma, root):
        squares = ((root - 0.3) ** 2 + sigma**2) + (((example["y"] - root**2) / sigma) ** 2).sum()
        return (
            2
            * np.exp(-squares / 2)
            / sigma ** len(example["y"])
            / np.sqrt(2 * np.pi) ** (len(example["y"]) + 2)
        )

    for name in ("explored", "exact"):
        assert_exact(example[name], density, 0, (0.01, 8))


def test_the_jax_example():
    example = runpy.run_path(str(EXAMPLES / "jax_model.py"))

    def density(b, a):
        return np.exp(-(3 * (a * a - 1) ** 2 + a / 2 + 2 * (b - a * a) ** 2))

    for name in ("explored", "exact"):
        assert_exact(example[name], density, 0.04, (-4, 9))
