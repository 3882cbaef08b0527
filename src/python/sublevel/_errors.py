"""What the package raises. Messages name options as the command line does: -burn_in is burn_in=."""


class Error(Exception):
    """A step could not be finished."""


class UsageError(Error, ValueError):
    """A bad option or argument."""


class InputError(Error, ValueError):
    """Data that cannot be used."""


class FileError(Error, OSError):
    """A file that cannot be read or written."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class TreeWarning(UserWarning):
    """A reason to doubt a tree. Its `code` is a short word that never changes."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(code, text)
        self.code, self.text = code, text

    def __str__(self) -> str:
        return f"{self.code}: {self.text}"
