"""Small samplers whose faults are those of the real ones: few live points, short walks, slow walkers."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Energy = Callable[[Array], Array]
Corner = Array | Sequence[float]


def nested(
    rng: Generator, energy: Energy, low: Corner, high: Corner, live: int, deaths: int, steps: int = 30
) -> tuple[Array, Array, Array]:
    """Nested sampling in a box: the points, their energies, and the energies at which they were born.

    A tenth of the live points die at a time. Each is replaced by a short walk from a survivor, whose steps
    are differences between survivors, at many scales."""
    x = rng.uniform(low, high, (live, np.size(low)))
    h, birth, batch, dead = energy(x), np.full(live, 1e30), live // 10, []
    for _ in range(deaths // batch):
        order = np.argsort(-h)
        dying, rest = order[:batch], order[batch:]
        dead.append(np.c_[x[dying], h[dying], birth[dying]])
        level, walkers = h[dying[-1]], x[rng.choice(rest, batch)]
        scales = np.minimum(1, 10 ** rng.uniform(-2, 0.7, (steps, batch, 1)))
        pairs = x[rng.choice(rest, (2, steps, batch))]
        for move in scales * (pairs[0] - pairs[1]):
            tried = walkers + move
            taken = (energy(tried) < level) & np.all((tried > low) & (tried < high), axis=1)
            walkers = np.where(taken[:, None], tried, walkers)
        x[dying], h[dying], birth[dying] = walkers, energy(walkers), level
    rows = np.vstack([*dead, np.c_[x, h, birth][np.argsort(-h)]])
    return rows[:, :-2], rows[:, -2], rows[:, -1]


def metropolis(rng: Generator, energy: Energy, starts: Array, step: ArrayLike, length: int) -> Array:
    """One random walk from each start, as (time, chain, coordinate)."""
    x, h, path = starts, energy(starts), np.empty((length, *starts.shape))
    moves, luck = np.asarray(step) * rng.normal(size=path.shape), rng.exponential(size=path.shape[:2])
    for t, move in enumerate(moves):
        proposed = energy(x + move)
        taken = proposed - h < luck[t]
        x, h = x + move * taken[:, None], np.where(taken, proposed, h)
        path[t] = x
    return path
