"""Skewed and bent landscapes whose trees are known exactly.

The energy is a sum of one function of each hidden coordinate. The samples see those coordinates through a
shear and a rotation, which keep volumes, minima and saddles, but leave no basin normal or straight."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import fftconvolve

Array = NDArray[np.float64]
Line = Callable[[Array], Array]
AXIS = np.linspace(-9, 9, 360001)
HEIGHTS = np.arange(0, 40, 1e-3)


@dataclass
class Mode:
    x: Array
    minimum: float
    barrier: float  # the lowest way out of its basin
    basin_mass: float
    mass: float


@dataclass
class Well:
    place: float
    bottom: float
    depth: float
    share: float
    spectrum: Array  # its probability at each of HEIGHTS above the bottom


def wells_of(line: Line) -> Iterator[Well]:
    energy = line(AXIS)
    density = np.exp(-energy) / np.exp(-energy).sum()
    ridges = 1 + np.flatnonzero((energy[1:-1] > energy[:-2]) & (energy[1:-1] >= energy[2:]))
    for start, end in itertools.pairwise([0, *ridges, len(AXIS) - 1]):
        lowest = start + energy[start:end].argmin()
        heights = energy[start:end] - energy[lowest]
        spectrum = np.histogram(heights, HEIGHTS - 5e-4, weights=density[start:end])[0]
        depth = min((energy[r] for r in (start, end) if r in ridges), default=np.inf) - energy[lowest]
        yield Well(AXIS[lowest], energy[lowest], depth, density[start:end].sum(), spectrum)


class Separable:
    def __init__(self, lines: Sequence[Line], bend: float = 0) -> None:
        self.lines, self.bend, self.d = lines, bend, len(lines)
        turn = np.linalg.qr(np.random.default_rng(self.d).normal(size=(self.d, self.d)))[0]
        self.rotation = turn if bend else np.eye(self.d)
        self.log_z = sum(float(np.log(np.trapezoid(np.exp(-line(AXIS)), AXIS))) for line in lines)

    def shear(self, y: Array, sign: int) -> Array:
        """Moves each odd coordinate by a function of the one before."""
        sheared = y.copy()
        sheared[..., 1::2] += sign * self.bend * np.logaddexp(0, 2 * y[..., : self.d - 1 : 2])
        return sheared

    def hidden(self, x: Array) -> Array:
        return self.shear(x @ self.rotation.T, -1)

    def energy(self, x: Array) -> Array:
        y = self.hidden(x)
        return np.asarray(sum(line(y[..., c]) for c, line in enumerate(self.lines)))

    def draw(self, rng: Generator, n: int) -> Array:
        sums = [np.cumsum(np.exp(-line(AXIS[::20]))) for line in self.lines]
        y = np.stack([np.interp(rng.random(n), total / total[-1], AXIS[::20] + 5e-4) for total in sums], 1)
        return np.asarray(self.shear(y, 1) @ self.rotation)

    def modes(self) -> Iterator[Mode]:
        """Their places are in the hidden coordinates."""
        for wells in itertools.product(*map(wells_of, self.lines)):
            spectrum = np.ones(1)
            for well in wells:
                spectrum = fftconvolve(spectrum, well.spectrum)[: len(HEIGHTS)]
            bottom, depth = sum(well.bottom for well in wells), min(well.depth for well in wells)
            share = float(np.prod([well.share for well in wells]))
            below = spectrum[HEIGHTS[: len(spectrum)] < depth].sum()
            yield Mode(np.array([well.place for well in wells]), bottom, bottom + depth, share, below)


def two_wells(height: float) -> Line:
    return lambda y: np.asarray(height * np.log1p(1.7 * (y * y / 4.5 - 1) ** 2) + 0.02 * y**4 - 0.15 * y)


def crate(y: Array) -> Array:
    return np.asarray(0.5 * y * y + 0.3 * y + 12 * np.sin(1.7 * y) ** 4 + 4 * np.sin(1.7 * y) ** 2)


def skewed(y: Array) -> Array:
    """Four times as stiff far to the right as far to the left."""
    return np.asarray(y * y * (1.25 + 0.75 * y / np.hypot(2, y)))
