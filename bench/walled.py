"""Right samples that Stein's identity could mistake: walls, poles, and chains that never cross."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from one_mode import Array, Draws, squares


def cut_normal(rng: Generator, n: int, d: int, inside: Callable[[Array], Array], shift: float = 0) -> Draws:
    x = np.empty((0, d))
    while len(x) < n:
        z = rng.normal(size=(10 * n, d))
        x = np.r_[x, z[inside(z + shift) > 0]]
    return x[:n], squares(x[:n]) / 2


def in_box(x: Array, half: float) -> Array:
    return np.asarray(half - abs(x).max(1))


def in_ball(x: Array, radius: float) -> Array:
    return radius**2 - squares(x)


def in_slab(x: Array, half: float) -> Array:
    return np.asarray(half - abs(x.sum(1)) / np.sqrt(x.shape[1]))


def in_triangle(x: Array) -> Array:
    return np.asarray(np.minimum(x.min(1), 2 - x.sum(1)))


def ordered(rng: Generator, n: int, d: int) -> Draws:
    x = np.sort(rng.normal(size=(n, d)))
    return x, squares(x) / 2


def gamma(rng: Generator, n: int, d: int, shape: float) -> Draws:
    x = rng.gamma(shape, size=(n, d))
    return x, (x - (shape - 1) * np.log(x)).sum(1)


def arcsine(rng: Generator, n: int, d: int) -> Draws:
    x = rng.beta(0.5, 0.5, (n, d))
    return x, np.log(x * (1 - x)).sum(1) / 2


def log_normal(rng: Generator, n: int, d: int) -> Draws:
    z = rng.normal(size=(n, d))
    return np.exp(z), squares(z) / 2 + z.sum(1)


def dirichlet(rng: Generator, n: int, d: int, shape: float) -> Draws:
    x = rng.dirichlet([shape] * d, n)
    return x, -(shape - 1) * np.log(x).sum(1)


def stuck(rng: Generator, n: int, d: int, modes: int) -> Draws:
    """One chain in each of several modes, whose widths and levels differ widely."""
    mode, z = np.arange(n) * modes // n, rng.normal(size=(n, d))
    centre, width = 30 * rng.normal(size=(modes, d)), np.exp(rng.normal(size=(modes, 1)) / 2)
    return centre[mode] + width[mode] * z, squares(z) / 2 - rng.exponential(10, modes)[mode]


def plateau(rng: Generator, n: int, d: int, share: float) -> Draws:
    """A weak detection: a peak with some of the mass, on a level floor."""
    x = np.where(rng.random((n, 1)) < share, rng.normal(size=(n, d)), rng.uniform(-6, 6, (n, d)))
    return x, -np.log(share * np.exp(-squares(x) / 2) / (2 * np.pi) ** (d / 2) + (1 - share) / 12**d)


def projected(rng: Generator, n: int, d: int, hidden: int) -> Draws:
    """The hidden coordinates are wider where the others are far out, so the energy is not their density's."""
    x = rng.normal(size=(n, d))
    return x, squares(x) / 2 + squares(rng.normal(size=(n, hidden))) / 2 - np.log1p(squares(x)) * hidden / 4


CASES: dict[str, Callable[[Generator, int], Draws]] = {
    **{f"box{d}": partial(cut_normal, d=d, inside=partial(in_box, half=1)) for d in (1, 2, 5)},
    **{
        f"ball{d}_{r}": partial(cut_normal, d=d, inside=partial(in_ball, radius=r))
        for d in (2, 5)
        for r in (1, 2)
    },
    **{f"lens{d}": partial(cut_normal, d=d, inside=partial(in_ball, radius=1.5), shift=1) for d in (2, 3)},
    **{f"slab{d}": partial(cut_normal, d=d, inside=partial(in_slab, half=0.5)) for d in (2, 3, 10)},
    **{f"triangle{d}": partial(cut_normal, d=d, inside=in_triangle, shift=0.5) for d in (2, 3)},
    **{f"ordered{d}": partial(ordered, d=d) for d in (2, 4, 20)},
    **{f"gamma{d}_{shape}": partial(gamma, d=d, shape=shape) for d in (1, 5) for shape in (0.5, 2)},
    **{f"arcsine{d}": partial(arcsine, d=d) for d in (1, 3)},
    **{f"log_normal{d}": partial(log_normal, d=d) for d in (1, 3, 30)},
    **{f"dirichlet{d}_{shape}": partial(dirichlet, d=d, shape=shape) for d in (3, 8) for shape in (0.7, 1.5)},
    **{f"stuck{d}_{modes}": partial(stuck, d=d, modes=modes) for d in (1, 2, 10, 80) for modes in (3, 20)},
    **{f"plateau{d}_{share}": partial(plateau, d=d, share=share) for d in (2, 6) for share in (0.1, 0.6)},
    **{
        f"projected{d}_{hidden}": partial(projected, d=d, hidden=hidden)
        for d in (1, 3)
        for hidden in (1, 4, 50)
    },
}
