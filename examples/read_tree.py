"""Reads a tree file with h5py, and prints each mode with the mean of its samples.

python examples/read_tree.py tree.h5
"""

import sys

import h5py
import numpy as np

with h5py.File(sys.argv[1]) as file:
    names = file["names"].asstr(errors="replace")[:]
    energy, probability = file["nodes/energy"][:], file["nodes/basin_mass"][:]
    x, leaf = file["samples/x"][:], file["samples/leaf"][:]
    log_weight = file["samples/log_volume"][:] - file["samples/energy"][:]  # at temperature 1

    print("mode energy probability", *names)
    for mode in range(file["leaf_count"][0]):  # the minima are the first nodes
        own = leaf == mode
        mean = np.full(len(names), np.nan)
        if own.any():
            mean = np.average(x[own], axis=0, weights=np.exp(log_weight[own] - log_weight[own].max()))
        print(mode, *(f"{value:.6g}" for value in (energy[mode], probability[mode], *mean)))
