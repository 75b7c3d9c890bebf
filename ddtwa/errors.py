"""The failures that are reported to users as a message, without a traceback, and the doubts."""

from typing import NamedTuple


class InputError(ValueError):
    """A spec, data file or stored result cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str, *, key: tuple[str, ...] = (), is_placed: bool = False) -> None:
        super().__init__(message)
        self.key = key
        """The path to the value that is at fault, from the section that was being read. It may be empty."""
        self.is_placed = is_placed
        """Whether the message already names the file, the line and the key."""


class SolverError(RuntimeError):
    """A valid problem could not be solved, for example because a trajectory went non-finite."""


class AccuracyWarning(UserWarning):
    """A result was computed, but there is a stated reason to doubt it."""


class Doubt(NamedTuple):
    """One reason to doubt a result, which the user sees as an AccuracyWarning."""

    code: str
    """Names the kind of doubt in every release. The manual lists the codes, and `acknowledge` takes them."""
    message: str
    subject: str = ""
    """Tells apart doubts of one kind that each deserve a line, such as those about two variables."""

    def __str__(self) -> str:
        return f"{self.message} [{self.code}]"
