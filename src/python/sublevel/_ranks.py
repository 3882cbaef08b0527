"""Starting MPI, and what the ranks of a communicator do together in Python."""

import atexit
import contextlib
import ctypes
import itertools
import os
import pickle
import sys
from collections.abc import Iterator
from typing import Any, TypeVar

from ._errors import Error, UsageError
from ._library import decode, library

T = TypeVar("T")

_LAUNCHED = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK")
# A lone process needs no helper daemon, session folder or network, and Python keeps its own signals.
_ALONE = {
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_orte_create_session_dirs": "0",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self",
    "OMPI_MCA_opal_signal": "",
}


def _environment() -> dict[bytes, bytes]:
    """As C has it; os.environ does not see what C code sets."""
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    found = itertools.takewhile(bool, (entries[i] for i in itertools.count())) if entries else ()
    return {name: value for name, _, value in (entry.partition(b"=") for entry in found) if name}


@contextlib.contextmanager
def _environment_of_a_lone_process() -> Iterator[None]:
    """Within a step of srun, as a cluster's notebooks run, Open MPI would look for the other tasks and abort.
    What it adds to the environment would mislead any MPI program that this process starts later."""
    before = _environment()
    for name in before:
        if name.startswith(b"SLURM_"):
            os.unsetenv(name)
    for setting, value in _ALONE.items():
        if setting.encode() not in before:
            os.putenv(setting, value)
    try:
        yield
    finally:
        now = _environment()
        for name in now.keys() - before.keys():
            os.unsetenv(name)
        for name, old in before.items() - now.items():
            os.putenv(name, old)


def _end_mpi(starter: int) -> None:
    if os.getpid() == starter:
        library.sublevel_python_mpi_end()


def start_mpi() -> None:
    stage = library.sublevel_python_mpi_stage()
    if stage == 2:
        raise Error("MPI has been finalized, and cannot start again in this process")
    if stage == 1:
        return
    launched = any(name in os.environ for name in _LAUNCHED)
    with contextlib.nullcontext() if launched else _environment_of_a_lone_process():
        if not library.sublevel_python_mpi_start():
            raise Error("MPI could not be started")
    atexit.register(_end_mpi, os.getpid())


def _portable(error: BaseException) -> BaseException:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return Error(f"{type(error).__name__}: {error}")
    return error


class Ranks:
    """An mpi4py communicator; or, for None, this process alone. The methods are collective."""

    def __init__(self, comm: Any = None) -> None:
        self.comm, self.rank, self.size = comm, 0, 1
        if comm is None:
            return
        mpi = sys.modules.get("mpi4py.MPI")
        if mpi is None or not isinstance(comm, mpi.Comm) or not comm or comm.Is_inter():
            raise TypeError("comm must be an intracommunicator of mpi4py, such as MPI.COMM_WORLD")
        theirs = mpi.Get_library_version().strip("\0 \n")
        ours = decode(library.sublevel_python_mpi_version()).strip()
        if theirs != ours or not library.sublevel_python_mpi_stage():
            raise UsageError(
                f"mpi4py runs on {theirs.splitlines()[0]!r}, and sublevel on {ours.splitlines()[0]!r}; "
                "install both against one MPI"
            )
        self.rank, self.size = comm.Get_rank(), comm.Get_size()

    def handle(self) -> ctypes.c_int | None:
        if self.comm is not None and not self.comm:
            raise UsageError("the tree's communicator has been freed")
        return None if self.comm is None else ctypes.c_int(self.comm.py2f())

    def gather(self, value: T) -> list[T]:
        return [value] if self.size == 1 else list(self.comm.allgather(value))

    def broadcast(self, value: T) -> T:
        result: T = value if self.size == 1 else self.comm.bcast(value)
        return result

    def agree(self, error: BaseException | None) -> None:
        """If any rank has an exception, each raises its own, or else a copy of the first."""
        errors = self.gather(error if error is None or self.size == 1 else _portable(error))
        for found in (error, *errors):
            if found is not None:
                raise found

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """Around local work that may fail on some ranks only."""
        try:
            yield
        except BaseException as error:
            self.agree(error)
        self.agree(None)


ALONE = Ranks()
