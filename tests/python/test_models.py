"""Python functions as models."""

import math

import numpy as np
import pytest
import sublevel
from scipy import integrate, optimize
from wells import CENTRES, draws, log_density

pytestmark = pytest.mark.filterwarnings("ignore::sublevel.TreeWarning")


def tilted(x):
    return 3 * (x[0] ** 2 - 1) ** 2 + x[0] / 2 + x[1] ** 2 / 2


def tilted_gradient(x):
    return [12 * x[0] * (x[0] ** 2 - 1) + 0.5, x[1]]


@pytest.mark.parametrize("gradient", [tilted_gradient, None])
def test_explore_finds_the_stationary_points_and_masses(gradient):
    phases = set()
    tree = sublevel.explore(
        tilted, 2, gradient, names=["a", "b"], budget=3e5, progress=lambda phase, _: phases.add(phase)
    )
    left, middle, right = np.sort(np.roots([12, 0, -12, 0.5]))
    assert [node.x[0] for node in tree.modes + tree.barriers] == pytest.approx(
        [left, right, middle], abs=1e-5
    )
    parts = [
        integrate.quad(lambda a: math.exp(-tilted([a, 0])), *ends)[0] for ends in ((-9, middle), (middle, 9))
    ]
    assert tree.probabilities == pytest.approx(np.array(parts) / sum(parts), abs=0.03)
    assert tree.names == ["a", "b"] and len(phases) > 2


def test_bounds_and_periods_are_kept():
    def energy(x):
        assert x[0] >= 0
        return x[0] + 2 * math.cos(2 * x[1]) + math.cos(x[1] - math.pi / 2)

    tree = sublevel.explore(energy, bounds=[(0, None), (None, None)], periods=[0, 2 * math.pi], budget=2e5)
    assert np.array([mode.x for mode in tree.modes]) == pytest.approx(
        np.array([[0, -math.pi / 2], [0, math.pi / 2]]), abs=1e-4
    )


def test_a_function_makes_a_tree_of_samples_exact():
    x, lp = draws()
    tree = sublevel.tree(x, log_density=lp, model=lambda point: 7 - log_density(point), budget=1e5)
    path = optimize.minimize_scalar(
        lambda t: log_density(CENTRES[0] + t * (CENTRES[1] - CENTRES[0])), bounds=(0, 1)
    )
    assert tree.barriers[0].energy == pytest.approx(-path.fun, abs=1e-6)
    assert {node["basis"] for node in tree.to_dict()["nodes"]} == {"verified"}
    named = sublevel.Model(lambda point: -log_density(point), names=["a", "b"])
    assert sublevel.tree(x, log_density=lp, model=named, refine="none").names == ["a", "b"]
    with pytest.raises(sublevel.InputError, match=r"tilted\(\) is not the model of these samples"):
        sublevel.tree(x, log_density=lp, model=tilted)


class Mine(Exception):
    pass


@pytest.mark.parametrize("where", ["energy", "gradient", "progress"])
def test_an_exception_comes_back_as_itself_from_any_stage(where):
    def run(failing_call):
        raised, calls = Mine(), []

        def fail_once(function):
            def wrapped(*arguments):
                calls.append(1)
                if len(calls) == failing_call:
                    raise raised
                return function(*arguments)

            return wrapped

        parts = {"energy": tilted, "gradient": tilted_gradient, "progress": lambda *_: None}
        try:
            sublevel.explore(**parts | {where: fail_once(parts[where])}, dimension=2, budget=5e4)
        except Mine as error:
            assert error is raised and len(calls) == failing_call
            return None
        return len(calls)

    total = run(0)
    assert [run(call) for call in np.linspace(1, total, 6).astype(int)] == [None] * 6


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"energy": lambda x: math.nan, "dimension": 1}, sublevel.InputError, "NaN"),
        ({"energy": lambda x: None, "dimension": 1}, TypeError, "None"),
        ({"energy": lambda x: x, "dimension": 2}, ValueError, "size 1"),
        ({"energy": tilted, "dimension": 2, "gradient": lambda x: 1.0}, sublevel.UsageError, "gradient has"),
        (
            {"energy": tilted, "dimension": 2, "gradient": lambda x: -x},
            sublevel.InputError,
            "gradient is not",
        ),
        ({"energy": tilted}, sublevel.UsageError, "dimension="),
        ({"energy": tilted, "dimension": 2, "bounds": [(0, 1)] * 3}, sublevel.UsageError, "bounds has"),
        ({"energy": tilted, "dimension": 2, "bounds": (1, 0)}, sublevel.InputError, "lower must be below"),
        ({"energy": "rastrigin", "dimension": 2}, sublevel.UsageError, "only with a Python function"),
    ],
)
def test_mistakes_are_exceptions(arguments, kind, message):
    with pytest.raises(kind, match=message):
        sublevel.explore(**arguments, budget=5e4)
