"""Mixtures of normal densities, with exact draws and their true minima and saddles."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize, root
from scipy.special import logsumexp

Array = NDArray[np.float64]


class Mixture:
    """Normal components of any shape. Its normalising constant is 1."""

    def __init__(self, means: ArrayLike, factors: ArrayLike, weights: ArrayLike) -> None:
        self.means, self.factors = np.array(means, float), np.array(factors, float)
        self.weights = np.array(weights) / np.array(weights).sum()
        self.d = self.means.shape[1]

    @classmethod
    def random(cls, rng: Generator, d: int, count: int, gap: float) -> "Mixture":
        means: list[Array] = [np.zeros(d)]
        while len(means) < count:
            step = rng.normal(size=d)
            mean = means[-1] + gap * step / np.linalg.norm(step)
            if np.linalg.norm(np.array(means) - mean, axis=1).min() > 0.99 * gap:
                means.append(mean)
        factors = [np.linalg.qr(rng.normal(size=(d, d)))[0] * rng.uniform(0.7, 1.1, d) for _ in means]
        return cls(means, factors, rng.uniform(1, 3, count))

    def log_density(self, x: Array, widening: float = 1) -> Array:
        parts = [
            np.log(weight)
            - np.linalg.slogdet(factor * np.sqrt(2 * np.pi * widening))[1]
            - (np.linalg.solve(factor, (np.atleast_2d(x) - mean).T) ** 2).sum(0) / (2 * widening)
            for mean, factor, weight in zip(self.means, self.factors, self.weights, strict=True)
        ]
        return np.asarray(logsumexp(parts, axis=0))

    def draw(self, rng: Generator, n: int, widenings: Sequence[float] = (1,)) -> tuple[Array, Array, Array]:
        """Draws from widened copies, with the log weights that take them back to the mixture."""
        pick, widening = rng.choice(len(self.means), n, p=self.weights), rng.choice(widenings, n)
        z = rng.normal(size=(n, self.d)) * np.sqrt(widening)[:, None]
        x = self.means[pick] + np.einsum("nij,nj->ni", self.factors[pick], z)
        energy = -self.log_density(x)
        return x, energy, -energy - logsumexp([self.log_density(x, w) for w in widenings], axis=0)

    def energy(self, x: Array) -> float:
        return float(-self.log_density(x)[0])

    def minimum(self, k: int) -> tuple[Array, float]:
        found = minimize(self.energy, self.means[k])
        return found.x, found.fun

    def saddle(self, a: int, b: int) -> tuple[Array, float]:
        """The stationary point next to the top of the straight way between two components."""

        def gradient(x: Array) -> list[float]:
            return [(self.energy(x + e) - self.energy(x - e)) / 2e-5 for e in 1e-5 * np.eye(self.d)]

        line = np.linspace(self.means[a], self.means[b], 400)
        found = root(gradient, line[np.argmin(self.log_density(line))])
        assert np.abs(found.fun).max() < 1e-5
        return found.x, self.energy(found.x)
