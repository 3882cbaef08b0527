"""Distributions that can be drawn from exactly, with their true trees."""

import numpy as np
from scipy.optimize import minimize, root
from scipy.special import logsumexp


class Mixture:
    """Normal components of any shape. Its normalising constant is 1."""

    def __init__(self, means, factors, weights):
        self.means, self.factors = np.array(means, float), np.array(factors, float)
        self.weights = np.array(weights) / np.sum(weights)
        self.d = self.means.shape[1]

    @classmethod
    def random(cls, rng, d, count, gap):
        means = [np.zeros(d)]
        while len(means) < count:
            step = rng.normal(size=d)
            mean = means[-1] + gap * step / np.linalg.norm(step)
            if np.linalg.norm(np.array(means) - mean, axis=1).min() > 0.99 * gap:
                means.append(mean)
        factors = [np.linalg.qr(rng.normal(size=(d, d)))[0] * rng.uniform(0.7, 1.1, d) for _ in means]
        return cls(means, factors, rng.uniform(1, 3, count))

    def log_density(self, x, widening=1):
        parts = [
            np.log(weight)
            - np.linalg.slogdet(factor * np.sqrt(2 * np.pi * widening))[1]
            - (np.linalg.solve(factor, (np.atleast_2d(x) - mean).T) ** 2).sum(0) / (2 * widening)
            for mean, factor, weight in zip(self.means, self.factors, self.weights, strict=True)
        ]
        return logsumexp(parts, axis=0)

    def draw(self, rng, n, widenings=(1,)):
        """Draws from widened copies, with the log weights that take them back to the mixture."""
        pick, widening = rng.choice(len(self.means), n, p=self.weights), rng.choice(widenings, n)
        z = rng.normal(size=(n, self.d)) * np.sqrt(widening)[:, None]
        x = self.means[pick] + np.einsum("nij,nj->ni", self.factors[pick], z)
        energy = -self.log_density(x)
        return x, energy, -energy - logsumexp([self.log_density(x, w) for w in widenings], axis=0)

    def energy(self, x):
        return -self.log_density(x)[0]

    def minimum(self, k):
        return minimize(self.energy, self.means[k])

    def saddle(self, a, b):
        """The stationary point next to the top of the straight way between two components."""

        def gradient(x):
            return [(self.energy(x + e) - self.energy(x - e)) / 2e-5 for e in 1e-5 * np.eye(self.d)]

        line = np.linspace(self.means[a], self.means[b], 400)
        found = root(gradient, line[np.argmin(self.log_density(line))])
        assert np.abs(found.fun).max() < 1e-5
        return found.x, self.energy(found.x)


def draw_from_grid(rng, energy, low, high, temperatures, each, cells=600):
    """Tempered draws from a function on a square, through a fine grid; and its log integral."""
    step = (high - low) / cells
    axis = low + step * (np.arange(cells) + 0.5)
    grid = np.stack(np.meshgrid(axis, axis), 2).reshape(-1, 2)
    heights, parts = energy(grid), []
    for temperature in temperatures:
        chance = np.exp((heights.min() - heights) / temperature)
        parts.append(grid[rng.choice(len(grid), each, p=chance / chance.sum())])
    x = np.concatenate(parts) + step * (rng.random((each * len(parts), 2)) - 0.5)
    columns = {"temperature": temperatures, "level": np.repeat(np.arange(len(parts)), each)}
    return x, energy(x), columns, logsumexp(-heights) + 2 * np.log(step)
