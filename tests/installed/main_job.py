"""The main job, for an installed package with only its own dependencies. Run it in an empty folder.

With --contained, it also checks that MPI and HDF5 come from the environment. With --ranks, it uses mpi4py.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import sublevel

assert Path(sublevel.__file__).is_relative_to(sys.prefix), sublevel.__file__
random = np.random.default_rng(1)
centres = np.array([[-2.5, 0], [2.5, 1]])
x = centres[random.choice(2, 8000, p=[0.7, 0.3])] + random.normal(size=(8000, 2))
lp = np.log(np.exp(-((x[:, None] - centres) ** 2).sum(-1) / 2) @ [0.7, 0.3])

comm = None
if "--ranks" in sys.argv:
    from mpi4py.MPI import COMM_WORLD as comm

    assert comm.size > 1
    x, lp = (np.array_split(array, comm.size)[comm.rank] for array in (x, lp))

tree = sublevel.tree(x, log_density=lp, comm=comm)
assert np.allclose(tree.probabilities, [0.7, 0.3], atol=0.02), tree
tree.corner().savefig("corner.png")
tree.save("tree.h5")
assert sublevel.load("tree.h5", comm=comm).labels.shape == (8000,)

if comm is None:
    module = [sys.executable, "-m", "sublevel"]
    assert json.loads(subprocess.check_output([*module, "show", "tree.h5", "-json"])) == tree.to_dict()
    subprocess.check_output([*module, "plot", "tree.h5", "-o", "report.html"])
    subprocess.check_output([*module, "export", "tree.h5", "-format", "csv", "-o", "rows.csv"])
    assert "Corner plot" in Path("report.html").read_text(encoding="utf-8")
    assert np.loadtxt("rows.csv", delimiter=",", skiprows=1, usecols=4).shape == (8000,)

if "--contained" in sys.argv:
    mapped = {Path(line.split()[-1]) for line in Path("/proc/self/maps").read_text().splitlines()}
    found = [
        path for path in mapped if path.name.startswith(("libmpi", "libhdf5", "libopenblas", "liblapack"))
    ]
    assert len(found) >= 2 and all(path.is_relative_to(Path(sys.prefix).resolve()) for path in found), found

if comm is None or comm.rank == 0:
    print(f"{sys.prefix}: ran the main job{'' if comm is None else f' on {comm.size} ranks'}")
