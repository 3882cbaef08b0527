"""A JAX function as the energy, with its gradient: explored from nothing, and then to make the tree of some
importance samples exact."""

from typing import Any

import jax
import numpy as np
import sublevel

jax.config.update("jax_enable_x64", True)  # minima and saddles are found to the energy's own precision


def energy(x: Any) -> Any:
    return 3 * (x[0] ** 2 - 1) ** 2 + x[0] / 2 + 2 * (x[1] - x[0] ** 2) ** 2


landscape = sublevel.Model(jax.jit(energy), gradient=jax.jit(jax.grad(energy)), names=["a", "b"])

explored = sublevel.explore(landscape, budget=300_000)
print(explored)

z = np.random.default_rng(1).normal(size=(20_000, 2))
x = z + [0, 1]
h = jax.vmap(energy)(x)
exact = sublevel.tree(x, energy=h, log_weight=(z**2).sum(1) / 2 - h, model=landscape, budget=300_000)
print(exact)
