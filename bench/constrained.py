"""Exact draws of constrained variables, as samplers store them: the values, and the normalised log density
of the unconstrained ones. So log Z is 0 for any product of them."""

from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.random import Generator
from one_mode import Array
from scipy import linalg, special, stats


@dataclass
class Variable:
    x: Array  # draws, or draws by elements
    y: Array  # unconstrained
    lp: Array


def normal(rng: Generator, n: int, mean: float | list[float], deviation: float) -> Variable:
    y = rng.normal(mean, deviation, (n, *np.shape(mean)))
    return Variable(y, y, stats.norm.logpdf(y, mean, deviation).reshape(n, -1).sum(1))


def bounded(free: Variable, low: float = -np.inf, high: float = np.inf) -> Variable:
    if np.isfinite(low) and np.isfinite(high):
        return Variable(low + (high - low) * special.expit(free.y), free.y, free.lp)
    return Variable(low + np.exp(free.y) if np.isfinite(low) else high - np.exp(free.y), free.y, free.lp)


def ordered(free: Variable, positive: bool = False) -> Variable:
    first = np.exp(free.y[:, :1]) if positive else free.y[:, :1]
    return Variable(np.c_[first, np.exp(free.y[:, 1:])].cumsum(1), free.y, free.lp)


def simplex(free: Variable, rule: str) -> Variable:
    y, parts = free.y, free.y.shape[1] + 1
    if rule == "stick_breaking":
        share = special.expit(y - np.log(np.arange(parts - 1, 0, -1)))
        left = np.c_[np.ones(len(y)), (1 - share).cumprod(1)]
        return Variable(left * np.c_[share, np.ones(len(y))], y, free.lp)
    logs = y @ linalg.helmert(parts) if rule == "ilr" else np.c_[y, -y.sum(1)]
    return Variable(special.softmax(logs, axis=1), y, free.lp)


def gamma(rng: Generator, n: int, shape: float, scale: float, low: float = 0) -> Variable:
    x = rng.gamma(shape, scale, n)
    return Variable(low + x, np.log(x), stats.gamma.logpdf(x, shape, scale=scale) + np.log(x))


def beta(rng: Generator, n: int, a: float, b: float, low: float = 0, high: float = 1) -> Variable:
    x = rng.beta(a, b, n)
    return Variable(
        low + (high - low) * x, special.logit(x), stats.beta.logpdf(x, a, b) + np.log(x * (1 - x))
    )


def write_arviz(
    path: Path, variables: dict[str, Variable], library: str = "numpyro", chains: int = 4
) -> Path:
    with h5py.File(path, "w") as file:
        for name, variable in variables.items():
            file[f"posterior/{name}"] = variable.x.reshape(chains, -1, *variable.x.shape[1:])
        file["sample_stats/lp"] = np.sum([variable.lp for variable in variables.values()], 0).reshape(
            chains, -1
        )
        file["posterior/chain"] = np.arange(chains)
        file["posterior/draw"] = np.arange(file["sample_stats/lp"].shape[1])
        file["posterior"].attrs["inference_library"] = library
    return path


def write_stan(path: Path, variables: dict[str, Variable], rng: Generator, minor: int = 36) -> Path:
    """One chain in six digits, with a metric as noisy as that of a warm-up of 100 effective draws."""
    names = [
        name + (f".{k + 1}" if variable.x.ndim > 1 else "")
        for name, variable in variables.items()
        for k in range(variable.x[0].size)
    ]
    y = np.column_stack([variable.y for variable in variables.values()])
    metric = y[rng.choice(len(y), 100)].var(0) + 1e-5
    header = (
        f"# stan_version_major = 2\n# stan_version_minor = {minor}\n# num_warmup = 1000\n"
        f"lp__,{','.join(names)}\n# Adaptation terminated\n# Diagonal elements of inverse mass matrix:\n"
        f"# {', '.join(f'{value:g}' for value in metric)}"
    )
    lp = np.sum([variable.lp for variable in variables.values()], 0)
    columns = np.column_stack([lp, *(variable.x for variable in variables.values())])
    np.savetxt(path, columns, "%.6g", ",", header=header, comments="")
    return path
