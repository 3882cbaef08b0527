"""Draws from any function of two variables."""

import numpy as np
from scipy.special import logsumexp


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
