"""Awkward distributions that have exactly one mode. Each function gives (x, energy) for n draws."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from samplers import metropolis, nested

Array = NDArray[np.float64]
Draws = tuple[Array, Array]


def squares(x: Array) -> Array:
    return np.asarray((x * x).sum(-1))


def shell(rng: Generator, n: int, d: int, width: float) -> Draws:
    """A valley with a level floor, all round a sphere."""
    direction, offset = rng.normal(size=(n, d)), rng.normal(size=n)
    radius = 1 + width * offset
    return direction * (radius / np.sqrt(squares(direction)))[:, None], offset**2 / 2 + (d - 1) * np.log(
        radius
    )


def hoop(rng: Generator, n: int, d: int, width: float) -> Draws:
    x, energy = shell(rng, n, 2, width)
    z = rng.normal(size=(n, d - 2))
    return np.c_[x, width * z], energy + squares(z) / 2


def serpent(rng: Generator, n: int, d: int, width: float) -> Draws:
    """A thin valley that winds, and slopes gently to its middle."""
    z = rng.normal(size=(n, d))
    x = np.c_[z[:, 0], width * z[:, 1:] + np.sin(z[:, :1] * np.arange(2, d + 1))]
    return x, squares(z) / 2


def twisted(rng: Generator, n: int, d: int) -> Draws:
    z = rng.normal(size=(n, d))
    return np.c_[z[:, 0], 0.3 * z[:, 1:] + z[:, :-1] ** 2 * (np.arange(d - 1) % 2 == 0)], squares(z) / 2


def trough(rng: Generator, n: int, d: int, flat: int) -> Draws:
    """Some directions do not matter at all."""
    z = rng.normal(size=(n, d - flat))
    return np.c_[z, rng.random((n, flat))], squares(z) / 2


def student(rng: Generator, n: int, d: int, freedom: float) -> Draws:
    x = rng.normal(size=(n, d)) / np.sqrt(rng.chisquare(freedom, (n, 1)) / freedom)
    return x, (freedom + d) / 2 * np.log1p(squares(x) / freedom)


def power(rng: Generator, n: int, d: int, exponent: float) -> Draws:
    """A cusp for an exponent of 1 or less, and a flat bottom for a large one."""
    size = rng.gamma(1 / exponent, size=(n, d))
    return size ** (1 / exponent) * rng.choice([-1, 1], (n, d)), size.sum(1)


def corner(rng: Generator, n: int, d: int) -> Draws:
    x = rng.exponential(size=(n, d))
    return x, x.sum(1)


def neck(rng: Generator, n: int, d: int) -> Draws:
    z = rng.normal(size=(n, d))
    return np.c_[z[:, 0], z[:, 1:] * np.exp(z[:, :1])], squares(z) / 2 + (d - 1) * z[:, 0]


def blurred(rng: Generator, n: int, d: int, step: float, noise: float) -> Draws:
    """Energies that were rounded, or that depend on something unrecorded."""
    x = rng.normal(size=(n, d))
    return x, np.round((squares(x) / 2 + noise * rng.normal(size=n)) / step) * step


def coarse(rng: Generator, n: int, d: int, step: float) -> Draws:
    """The first coordinate is a count, or was written with too few digits."""
    x = rng.normal(size=(n, d))
    return np.c_[np.round(x[:, 0] / step) * step, x[:, 1:]], squares(x) / 2


def derived(rng: Generator, n: int, d: int) -> Draws:
    """Columns that are constant, sums and curved functions of the others, in six digits."""
    z = rng.normal(size=(n, d))
    x = np.c_[z + 50, np.ones(n), z.sum(1), np.exp(z[:, 0]), z[:, 0] * z[:, -1]]
    return np.round(np.asarray(x, float), 4), np.round(squares(z) / 2, 3)


def walk(rng: Generator, n: int, d: int, step: float, chains: int, start: float = 1) -> Draws:
    """Metropolis chains with small steps, which leave trails, on a bent normal distribution."""

    def energy(x: Array) -> Array:
        return np.asarray((squares(x[:, :-1]) + (x[:, -1] - (d > 1) * x[:, 0] ** 2 / 2) ** 2) / 2)

    path = metropolis(rng, energy, start * rng.normal(size=(chains, d)), step, n // chains).swapaxes(0, 1)
    return path.reshape(-1, d), energy(path.reshape(-1, d))


def stalled(rng: Generator, n: int, d: int, chains: int = 4) -> Draws:
    """Chains that mix at once in all directions but one, where they barely leave their starts."""
    slow = rng.normal(size=(chains, 1)) + 0.05 * rng.normal(size=(chains, n // chains)).cumsum(1) / np.sqrt(n)
    x = np.c_[slow.ravel(), rng.normal(size=(slow.size, d - 1))]
    return x, squares(x) / 2


def orbit(rng: Generator, n: int, d: int) -> Draws:
    """Smooth dynamics, recorded at every step."""
    time = 0.03 * np.arange(n)[:, None]
    waves = [np.sin(time * rng.uniform(0.5, 2, d) + rng.uniform(0, 7, d)) for _ in range(3)]
    x = np.sum(waves, axis=0)
    return x, squares(x) / 2 + squares(x * x) / 8


def frictionless(rng: Generator, n: int, d: int) -> Draws:
    """One trajectory in a stiffening bowl, which draws a few smooth arcs through each neighbourhood."""
    stiffness, x, velocity, path = (
        rng.uniform(0.5, 2, d),
        0.8 * rng.normal(size=d),
        rng.normal(size=d),
        np.empty((n, d)),
    )
    for t in range(n):
        velocity = velocity - 0.01 * x * (stiffness + 0.3 * x @ x)
        path[t] = x = x + 0.01 * velocity
    return path, path**2 @ stiffness / 2 + 0.075 * squares(path) ** 2


def nested_ring(rng: Generator, n: int, d: int, tilt: float) -> Draws:
    """A nested run closes in on a valley's floor, so its heights span many decades."""

    def energy(x: Array) -> Array:
        return np.asarray(50 * (np.sqrt(squares(x)) - 2) ** 2 + tilt * x[:, 0])

    live = max(40, min(n // 12, 400))
    return nested(rng, energy, [-6] * d, [6] * d, live, min(n, 12 * live))[:2]


def jitter(rng: Generator, n: int, d: int) -> Draws:
    """A quarter of the walkers stay on the slope of a skewed bowl, far above the others."""
    x = np.log(rng.gamma(6, size=(8, n // 8, d)) / 6)
    places = rng.normal(size=(2, 1, d))
    x[:2] = places * 3 / np.sqrt(squares(places))[..., None] + 0.05 * rng.normal(size=(2, n // 8, d))
    return x.reshape(-1, d), 6 * (np.exp(x) - x).reshape(-1, d).sum(1)


CASES: dict[str, Callable[[Generator, int], Draws]] = {
    **{f"shell{d}": partial(shell, d=d, width=0.05) for d in (2, 3, 4, 6)},
    **{f"hoop{d}": partial(hoop, d=d, width=0.02) for d in (3, 4, 6)},
    "thin_shell2": partial(shell, d=2, width=0.002),
    **{f"serpent{d}": partial(serpent, d=d, width=0.1) for d in (2, 3, 4, 6)},
    **{f"thin_serpent{d}": partial(serpent, d=d, width=0.005) for d in (2, 3, 4)},
    **{f"twisted{d}": partial(twisted, d=d) for d in (2, 4, 8)},
    **{f"trough{d}_{flat}": partial(trough, d=d, flat=flat) for d, flat in ((2, 1), (4, 1), (6, 3))},
    **{f"cauchy{d}": partial(student, d=d, freedom=1) for d in (1, 2, 6)},
    "student12": partial(student, d=12, freedom=4),
    **{f"cusp{d}": partial(power, d=d, exponent=0.7) for d in (1, 2, 5)},
    **{f"flat_bottom{d}": partial(power, d=d, exponent=8) for d in (2, 4)},
    **{f"corner{d}": partial(corner, d=d) for d in (1, 3, 8)},
    **{f"neck{d}": partial(neck, d=d) for d in (2, 4, 9)},
    **{f"rounded{d}": partial(blurred, d=d, step=0.1, noise=0) for d in (1, 2, 4)},
    **{f"noisy{d}": partial(blurred, d=d, step=1e-9, noise=0.5) for d in (1, 2, 3, 4)},
    **{f"coarse{d}": partial(coarse, d=d, step=step) for d, step in ((2, 0.25), (3, 1), (5, 2))},
    **{f"derived{d}": partial(derived, d=d) for d in (2, 4)},
    **{f"walk{d}": partial(walk, d=d, step=0.1, chains=4) for d in (1, 2, 3, 5, 10, 25)},
    **{f"burn_in{d}": partial(walk, d=d, step=0.4, chains=8, start=15) for d in (2, 6)},
    **{f"stalled{d}": partial(stalled, d=d) for d in (2, 5, 12)},
    **{f"orbit{d}": partial(orbit, d=d) for d in (2, 3, 8)},
    **{f"nested_ring{d}": partial(nested_ring, d=d, tilt=0) for d in (2, 3)},
    "frictionless3": partial(frictionless, d=3),
    "nested_tilted_ring2": partial(nested_ring, d=2, tilt=0.3),
    **{f"jitter{d}": partial(jitter, d=d) for d in (1, 2, 4, 9)},
}
