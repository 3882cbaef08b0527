"""The true trees of the built-in models, by Newton's method. Shares no code with the program."""

import itertools
import json
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Energy = Callable[[Array], Array]  # of points in the last axis, which may be complex
Tree = dict[str, Any]


@dataclass
class TrueTree:
    energy: Energy
    x: Array  # the minima
    joins: Array  # [i, j]: the energy at which two minima join; the diagonal holds their own


def rastrigin(x: Array) -> Array:
    return np.asarray((x * x + 2 * (1 - np.cos(np.pi * x))).sum(-1))


def t_data(a: float, b: float, c: float) -> Array:
    pairs = [[40, a, 0], [40, 0, a], [b, 40, 0], [0, 40, b], [c, 0, 40], [0, c, 40]]
    return np.repeat(np.array(pairs, float), 2, axis=1)


def t_posterior(y: Array, x: Array) -> Array:
    return np.asarray((5 + y.shape[1]) / 2 * np.log(1 + ((x[..., None, :] - y) ** 2).sum(-1) / 5).sum(-1))


SEVEN = np.array([[0, 0], [-12, 0], [-17, 4.5], [-17, -4.5], [12, 0], [17, 4.5], [17, -4.5]])


def seven_modes(x: Array) -> Array:
    weights = np.array([7.4] + [1] * 6) / (13.4 * 2 * np.pi)
    return np.asarray(-np.log(np.exp(-((x[..., None, :] - SEVEN) ** 2).sum(-1) / 2) @ weights))


def mueller_brown(x: Array) -> Array:
    u, v = x[..., :1] - [1, 0, -0.5, -1], x[..., 1:] - [0, 0.5, 1.5, 1]
    power = u * u * [-1, -1, -6.5, 0.7] + u * v * [0, 0, 11, 0.6] + v * v * [-10, -10, -6.5, 0.7]
    return np.asarray(np.exp(power) @ [-20, -10, -17, 1.5])


def eggbox(x: Array) -> Array:
    return np.asarray(-((2 + np.cos(x / 2).prod(-1)) ** 5))


def stationary_point(energy: Energy, guess: Sequence[float] | Array, index: int) -> Array:
    """The nearby point with `index` directions of negative curvature. Gradients are by complex steps."""
    x, axes = np.array(guess, float), np.eye(len(guess))

    def gradient(at: Array) -> Array:
        return np.asarray(energy(at[..., None, :] + 1e-20j * axes).imag / 1e-20)

    for _ in range(30):
        hessian = (gradient(x + 1e-5 * axes) - gradient(x - 1e-5 * axes)) / 2e-5
        x -= np.linalg.solve(hessian, gradient(x))
    assert np.abs(gradient(x)).max() < 1e-9 and (np.linalg.eigvalsh(hessian) < 0).sum() == index
    return x


def joined(energy: Energy, x: Array, passes: Array) -> TrueTree:
    """`passes` holds the energy of the direct way between each two minima, or infinity."""
    joins = np.minimum(passes, passes.T)
    np.fill_diagonal(joins, energy(x))
    for k in range(len(x)):
        joins = np.minimum(joins, np.maximum(joins[:, k, None], joins[k]))
    return TrueTree(energy, x, joins)


def from_guesses(energy: Energy, minima: Array, saddles: dict[tuple[int, int], Array | None]) -> TrueTree:
    """A saddle with no guess is sought half way between its minima."""
    x = np.array([stationary_point(energy, guess, 0) for guess in minima])
    passes = np.full((len(x),) * 2, np.inf)
    for (a, b), guess in saddles.items():
        passes[a, b] = energy(stationary_point(energy, (x[a] + x[b]) / 2 if guess is None else guess, 1))
    return joined(energy, x, passes)


def rastrigin_tree(p: int = 4) -> TrueTree:
    """A sum over coordinates, so each pass moves one coordinate over its ridge."""
    well, ridge = stationary_point(rastrigin, [1.8], 0), stationary_point(rastrigin, [1.1], 1)
    sides = np.array(list(itertools.product((0, -1, 1), repeat=p)))
    adjacent = np.abs(sides[:, None] - sides).sum(-1) == 1
    inner = np.minimum.outer(rastrigin(well * sides), rastrigin(well * sides))
    return joined(rastrigin, well * sides, np.where(adjacent, inner + rastrigin(ridge), np.inf))


def true_tree(model: str) -> TrueTree:
    if model == "t_symmetric":
        y = t_data(4, 4, 4)
        # Three saddles surround a dimple 2e-7 deep at the centre.
        top = np.repeat([14.6325, 14.6325, 14.735], 2)
        pairs = {(0, 1): None, (2, 3): None, (4, 5): None}
        return from_guesses(
            partial(t_posterior, y),
            np.where(y == 40, 39.87, 0.825 * y + 0.42),
            {**pairs, (0, 2): top, (2, 4): top},
        )
    if model == "t_asymmetric":
        minima = np.repeat(
            [[39.9, 1.1, 1.1], [2.6, 39.9, 0.6], [0.6, 39.9, 2.6], [3.7, 0.4, 39.9], [0.4, 3.7, 39.9]], 2, 1
        )
        tops = {(1, 3): np.repeat([12.6, 15.7, 14.8], 2), (0, 3): np.repeat([16.4, 13, 13.6], 2)}
        return from_guesses(
            partial(t_posterior, t_data(2, 3, 4)), minima, {(1, 2): None, (3, 4): None, **tops}
        )
    if model == "seven_modes":
        outer = {(1, 2): None, (1, 3): None, (4, 5): None, (4, 6): None}
        return from_guesses(
            seven_modes, SEVEN, {**outer, (0, 1): np.array([-6.17, 0]), (0, 4): np.array([6.17, 0])}
        )
    if model == "mueller_brown":
        minima = np.array([[-0.56, 1.44], [0.62, 0.03], [-0.05, 0.47]])
        return from_guesses(
            mueller_brown, minima, {(0, 2): np.array([-0.82, 0.62]), (1, 2): np.array([0.21, 0.29])}
        )
    if model == "eggbox":
        x = (
            2
            * np.pi
            * np.array([pair for pair in itertools.product(range(6), repeat=2) if sum(pair) % 2 == 0])
        )
        return joined(eggbox, x, np.full((len(x),) * 2, -32.0))
    assert model == "rastrigin"
    return rastrigin_tree()


@dataclass
class Match:
    """A reported tree beside the true one. The lowest leaf nearest to a true minimum stands for it."""

    nodes: list[dict[str, Any] | None]  # for each true minimum
    joins: Array  # as in TrueTree; NaN where a minimum is missing
    extra: int  # leaves that stand for no minimum


def match(tree: Tree, truth: TrueTree) -> Match:
    nodes: list[dict[str, Any] | None] = [None] * len(truth.x)
    joins, extra = np.full(truth.joins.shape, np.nan), 0
    below: list[list[int]] = [[] for _ in tree["nodes"]]
    for node, own in zip(tree["nodes"], below, strict=True):
        if node["kind"] == "minimum":
            nearest = int(np.linalg.norm(truth.x - node["x"], axis=1).argmin())
            extra += nodes[nearest] is not None
            if nodes[nearest] is None:
                nodes[nearest] = node
                own.append(nearest)
        joins[np.ix_(own, own)] = np.fmin(joins[np.ix_(own, own)], node["energy"])
        if node["parent"] is not None:
            below[node["parent"]] += own
    return Match(nodes, joins, extra)


def run_for_json(*command: object) -> Tree:
    done = subprocess.run([*map(str, command), "-json", "-quiet"], stdout=subprocess.PIPE, check=True)
    return dict(json.loads(done.stdout))
