"""The failures that are reported to users as a message, without a traceback."""


class InputError(ValueError):
    """A spec, data file or stored result cannot be used. The message names the cause and the remedy."""


class SolverError(RuntimeError):
    """A valid problem could not be solved, for example because a trajectory went non-finite."""


class AccuracyWarning(UserWarning):
    """A result was computed, but there is a stated reason to doubt it."""
