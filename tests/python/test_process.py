"""The package among others in one process, on several ranks, and under Ctrl-C."""

import json

import pytest
from wells import script

ON_RANKS = """
    import json, warnings
    import numpy as np, sublevel
    from mpi4py import MPI
    from wells import draws, results

    warnings.simplefilter("ignore")
    comm = MPI.COMM_WORLD
    x, lp = draws()
    chain = np.arange(len(x)) // 1000
    alone = sublevel.tree(x, log_density=lp, chain=chain, burn_in=100)

    for own in ([slice(0, 1500), slice(0, 0), slice(1500, None)][comm.rank], slice(None)):
        tree = sublevel.tree(x[own], log_density=lp[own], chain=chain[own], burn_in=100, comm=comm)
        assert tree.to_dict() == alone.to_dict()
    assert np.array_equal(tree.samples(1).x, alone.samples(1).x) and np.array_equal(tree.labels, alone.labels)
    if comm.rank == 2:
        assert repr(tree.at(2)) == repr(alone.at(2))
    tree.save("tree.h5")
    sublevel.load("tree.h5", comm=comm).draw("ranks.svg", corner=True)
    if comm.rank == 0:
        alone.draw("alone.svg", corner=True)

    for table in ({"x": x, "lp": lp}, {"x": x.reshape(4, -1, 2), "lp": lp.reshape(4, -1)}):
        from_one = sublevel.tree(table if comm.rank == 1 else None, comm=comm)
        assert from_one.to_dict() == sublevel.tree(table).to_dict()

    def well(point):
        return 3 * (point[0] ** 2 - 1) ** 2

    explored = sublevel.explore(well, 1, budget=5e4, comm=comm)
    assert explored.to_dict() == sublevel.explore(well, 1, budget=5e4).to_dict()
    failures = []
    for attempt in (
        lambda: sublevel.explore(lambda point: well(point) if comm.rank != 1 else {}["mine"], 1, comm=comm),
        lambda: sublevel.tree(x, log_density=lp[comm.rank // 2 :], comm=comm),
        lambda: sublevel.tree(x[:, : 1 + comm.rank // 2], log_density=lp, comm=comm),
    ):
        try:
            attempt()
        except Exception as error:
            failures.append(type(error).__name__)
    failures = comm.gather(failures)
    if comm.rank == 0:
        print(json.dumps(failures))
"""


def test_ranks_give_the_tree_of_one_process_and_fail_together(tmp_path):
    assert json.loads(script(ON_RANKS, tmp_path, ranks=3)) == [["KeyError", "InputError", "UsageError"]] * 3
    assert (tmp_path / "ranks.svg").read_text() == (tmp_path / "alone.svg").read_text()


@pytest.mark.parametrize("first", ["sublevel", "h5py, netCDF4"])
def test_it_lives_with_other_hdf5_libraries_and_leaves_the_process_as_it_was(tmp_path, first):
    text = f"""
        import {first}
        import multiprocessing, os, subprocess, threading
        import h5py, netCDF4, sublevel
        from wells import draws

        x, lp = draws()
        before = sorted(subprocess.check_output(["env", "-0"]).split(b"\\0"))
        with h5py.File("open.h5", "w") as held, netCDF4.Dataset("run.nc", "w") as file:
            file.createDimension("row", len(x)), file.createDimension("axis", 2)
            file.createVariable("x", "f8", ("row", "axis"))[:] = x
            file.createVariable("lp", "f8", ("row",))[:] = lp
            sublevel.tree(x, log_density=lp).save("tree.h5")
            held["x"] = x
        assert sorted(subprocess.check_output(["env", "-0"]).split(b"\\0")) == before
        with h5py.File("tree.h5") as file:
            assert (file["samples/x"][:] == x).all()

        def count(_=None):
            return len(sublevel.tree("run.nc", coordinates="x").modes)

        counts = []
        threads = [threading.Thread(target=lambda: counts.append(count())) for _ in range(2)]
        [thread.start() for thread in threads], [thread.join() for thread in threads]
        with multiprocessing.get_context("fork").Pool(1) as pool:
            counts += pool.map(count, [0])
        from mpi4py import MPI
        print(counts, len(sublevel.tree(x, log_density=lp, comm=MPI.COMM_WORLD).modes))
    """
    in_a_step = {"SLURM_JOBID": "1", "SLURM_JOB_ID": "1", "SLURM_STEP_ID": "0", "SLURM_STEPID": "0"}
    assert script(text, tmp_path, SLURM_NODELIST="localhost", **in_a_step) == "[2, 2, 2] 2\n"


def test_ctrl_c_stops_the_library_and_a_sleeping_model(tmp_path):
    text = """
        import os, signal, threading, time
        import sublevel

        signal.signal(signal.SIGINT, signal.default_int_handler)
        for energy, options in (
            ("rastrigin", {"rastrigin_p": 30, "budget": 1e10}),
            (lambda x: time.sleep(1000), {"dimension": 1}),
            (lambda x: x @ x, {"dimension": 20}),
        ):
            threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
            start = time.process_time()
            try:
                sublevel.explore(energy, **options)
            except KeyboardInterrupt:
                print(time.process_time() - start < 5)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        print(len(sublevel.explore("mueller_brown", budget=2e5).modes))
    """
    assert script(text, tmp_path).split() == ["True", "True", "True", "3"]


def test_a_python_model_resumes_after_ctrl_c(tmp_path):
    text = """
        import signal
        import sublevel

        def explore(stop_at=0, **options):
            calls = []

            def well(x):
                calls.append(1)
                if len(calls) == stop_at:
                    signal.raise_signal(signal.SIGINT)
                return 3 * (x[0] ** 2 - 1) ** 2

            return sublevel.explore(well, 1, budget=1e5, **options).to_dict(), len(calls)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        whole, total = explore()
        try:
            explore(total // 2, checkpoint="saved")
        except KeyboardInterrupt:
            resumed, rest = explore(checkpoint="saved")
            print(resumed == whole, rest < 0.9 * total)
    """
    assert script(text, tmp_path) == "True True\n"
