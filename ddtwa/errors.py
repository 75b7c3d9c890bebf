"""The failures that are reported to users as a message, without a traceback."""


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
