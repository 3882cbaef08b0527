"""One use of the library: its options, its errors, Ctrl-C, and the calls that it makes back to Python."""

import contextlib
import ctypes
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import _errors
from ._library import Handle, Progress, Step, decode, encode, library
from ._options import options_of, refuse_unknown, text_of
from ._ranks import Ranks, start_mpi

_EXCEPTIONS = {
    1: _errors.UsageError,
    2: _errors.InputError,
    3: _errors.FileError,
    4: _errors.OutOfMemoryError,
}

# MPI and HDF5 may allow only one thread at a time.
_lock = threading.RLock()


class Context:
    def __init__(self, ranks: Ranks) -> None:
        self.ranks = ranks
        self.handle = Handle("destroy")
        self.failure: BaseException | None = None  # of a callback, or an interrupt
        self.saves_progress = False
        self._interrupted = False
        self.kept: list[Any] = []  # what the library has pointers to
        self._in_users_code = False

    def check(self, status: int) -> None:
        if status != 0:
            raise _EXCEPTIONS.get(status, _errors.Error)(decode(library.sublevel_error(self.handle)))

    def set_options(self, steps: tuple[Step, ...], options: Mapping[str, Any]) -> None:
        known = options_of(*steps)
        self.saves_progress = options.get("checkpoint") is not None
        with self.ranks.together():
            refuse_unknown(options, known)
            for name, value in options.items():
                text = text_of(name, known[name], value)
                if text is not None:
                    self.check(library.sublevel_set_option(self.handle, encode(f"-{name}"), encode(text)))
            for step in steps:
                self.check(library.sublevel_check_options(self.handle, step))

    def call_back(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """No exception may pass through C. The first is kept, and after it nothing is called: the result is
        then None."""
        if self.failure is not None:
            return None
        try:
            try:
                self._in_users_code = True
                return function(*arguments)
            finally:
                self._in_users_code = False
        except BaseException as error:
            self.failure = error
            library.sublevel_request_stop(self.handle)
            return None

    def report_progress(self, progress: Callable[[str, float], object] | None) -> None:
        if progress is not None:
            self.kept.append(Progress(lambda _, phase, share: self.call_back(progress, decode(phase), share)))
            library.sublevel_set_progress(self.handle, self.kept[-1], None)

    def _interrupt(self, *_: object) -> None:
        """To save a checkpoint the library must finish its round; a second Ctrl-C does not wait for that."""
        patient, self._interrupted = self.saves_progress and not self._interrupted, True
        if patient:
            return
        if self._in_users_code:
            self._in_users_code = False
            raise KeyboardInterrupt
        self.failure = KeyboardInterrupt() if self.failure is None else self.failure

    @contextlib.contextmanager
    def _interruptible(self) -> Iterator[None]:
        """A program that has its own handler of SIGINT keeps it."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return
        signal.signal(signal.SIGINT, self._interrupt)
        library.sublevel_python_stop_on_interrupt(self.handle)
        try:
            yield
        finally:
            library.sublevel_python_stop_on_interrupt(None)
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def run(self, function: str, *arguments: Any) -> None:
        """Calls a collective function of the library, with the context as its first argument."""
        with self._interruptible():
            status = getattr(library, f"sublevel_{function}")(self.handle, *arguments)
        self.ranks.agree(KeyboardInterrupt() if self._interrupted and self.failure is None else self.failure)
        self.check(status)

    def text(self, function: str, *arguments: Any) -> str:
        """As `run`, for a function whose last argument gets a string on rank 0. All ranks get it here."""
        text = Handle("python_free")
        self.run(function, *arguments, text.address)
        return self.ranks.broadcast(decode(ctypes.string_at(text.pointer)) if text.pointer else "")


@contextlib.contextmanager
def open_context(ranks: Ranks, steps: tuple[Step, ...], options: Mapping[str, Any]) -> Iterator[Context]:
    with _lock:
        start_mpi()
        context = Context(ranks)
        try:
            context.check(library.sublevel_python_create(ranks.handle(), context.handle.address))
            context.set_options(steps, options)
            yield context
        finally:
            context.handle.close()
