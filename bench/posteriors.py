"""Landscapes in many dimensions whose modes are known, and that no normal mixture describes."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.special import logsumexp, softmax

Array = NDArray[np.float64]

GUMBEL_SD = np.pi / np.sqrt(6)
BEND = 0.8


def rotation(rng: Generator, d: int) -> Array:
    return np.asarray(np.linalg.qr(rng.normal(size=(d, d)))[0])


def bend(z: Array) -> Array:
    """Shifts each of up to four last coordinates by an even function of one of the first."""
    count = min(z.shape[1] // 2, 4)
    shift = np.zeros_like(z)
    shift[:, -count:] = BEND * np.log1p(z[:, :count] ** 2)
    return shift


@dataclass
class Bumps:
    """Each mode is a bent product of Gumbel densities, with axes and widths of its own. log Z is 0."""

    weights: Array
    centres: Array
    axes: Array  # x = centre + z @ axes
    inverses: Array
    log_heights: Array

    @staticmethod
    def random(rng: Generator, d: int, weights: ArrayLike, gap: float = 10, aligned: bool = False) -> "Bumps":
        """Any two centres are `gap` standard deviations apart; along oblique directions, unless `aligned`."""
        shares = np.asarray(weights, float)
        corners = (np.eye(d) if aligned else rotation(rng, d))[: len(shares)] * gap / np.sqrt(2)
        if aligned and len(shares) == 2:
            corners = np.outer([0, gap], np.eye(d)[0])
        widths = np.exp(rng.uniform(-0.25, 0.25, (len(shares), d, 1))) / GUMBEL_SD
        units = np.exp(rng.uniform(-4, 4, d))
        axes = np.array([rotation(rng, d) for _ in shares]) * widths * units
        log_heights = np.log(shares) - np.linalg.slogdet(axes)[1]
        return Bumps(shares, corners * units, axes, np.linalg.inv(axes), log_heights)

    def straightened(self, x: Array, k: int) -> Array:
        z = (x - self.centres[k]) @ self.inverses[k]
        return np.asarray(np.maximum(z - bend(z), -30))

    def parts(self, x: Array) -> Array:
        """The log of each mode's term of the density, in a column."""
        straight = (self.straightened(x, k) for k in range(len(self.weights)))
        return np.asarray(self.log_heights - np.array([(z + np.exp(-z)).sum(1) for z in straight]).T)

    def energy(self, x: Array) -> Array:
        return np.asarray(-logsumexp(self.parts(x), axis=1))

    def gradient(self, x: Array) -> Array:
        total, count = np.zeros_like(x), min(x.shape[1] // 2, 4)
        for k, share in enumerate(softmax(self.parts(x), axis=1).T):
            z = self.straightened(x, k)
            slope = -np.expm1(-z)
            slope[:, :count] -= slope[:, -count:] * BEND * 2 * z[:, :count] / (1 + z[:, :count] ** 2)
            total += share[:, None] * slope @ self.inverses[k].T
        return total

    def minimum(self, k: int) -> float:
        return float(self.energy(self.centres[k : k + 1])[0])

    def mode_of(self, x: ArrayLike) -> NDArray[np.intp]:
        return np.asarray(self.parts(np.asarray(x, float)).argmax(1))

    def draw(self, rng: Generator, modes: NDArray[np.intp]) -> Array:
        """An independent draw from each of the given modes."""
        z = rng.gumbel(size=(len(modes), self.centres.shape[1]))
        z += bend(z)
        for k in np.unique(modes):
            z[modes == k] = self.centres[k] + z[modes == k] @ self.axes[k]
        return z

    def independent(self, rng: Generator, n: int) -> dict[str, Array]:
        x = self.draw(rng, rng.choice(len(self.weights), n, p=self.weights))
        return {"x": x, "energy": self.energy(x)}

    def hamiltonian(self, rng: Generator, chains: int, length: int, leaps: int = 6) -> dict[str, Array]:
        """Hamiltonian Monte Carlo chains, started in each mode in turn and tuned to it; none leaves."""
        start = np.arange(chains) % len(self.weights)
        x = self.draw(rng, start)
        h, path = self.energy(x), np.empty((chains, length, x.shape[1]))
        scale = np.linalg.norm(self.axes, axis=1)[start]
        for t in range(length):
            step = scale * rng.uniform(0.3, 0.9, (chains, 1)) * x.shape[1] ** -0.25
            momentum = rng.normal(size=x.shape)
            moved, pushed = x, momentum - step * self.gradient(x) / 2
            for leap in range(leaps):
                moved = moved + step * pushed
                pushed = pushed - step * self.gradient(moved) / (2 if leap == leaps - 1 else 1)
            proposed = self.energy(moved)
            taken = proposed - h + (pushed**2 - momentum**2).sum(1) / 2 < rng.exponential(size=chains)
            x, h = np.where(taken[:, None], moved, x), np.where(taken, proposed, h)
            path[:, t] = x
        x = path.reshape(-1, x.shape[1])
        return {"x": x, "energy": self.energy(x), "chain": np.repeat(np.arange(chains, dtype=float), length)}


def padded(rng: Generator, x: Array, energy: Array, d: int, rotated: bool) -> dict[str, Array]:
    """Adds Gumbel coordinates, up to d, which changes no mode or barrier."""
    z = rng.gumbel(size=(len(x), d - x.shape[1]))
    whole = np.c_[x, z]
    return {"x": whole @ rotation(rng, d) if rotated else whole, "energy": energy + (z + np.exp(-z)).sum(1)}
