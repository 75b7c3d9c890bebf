"""The hash that the rules of release 0.2.0 use, and the message for the rules of release 0.1.0."""

import sys

from ddtwa.runner.identity import PACKAGE, shard_digest

__all__ = ["PACKAGE", "shard_digest"]

_OF_RELEASE_0_1_0 = ("code_digest", "source_digest", "source_files")


def __getattr__(name: str) -> None:
    """Stops the rules of release 0.1.0 with advice, as soon as they import one of their names."""
    if name in _OF_RELEASE_0_1_0:
        sys.exit("error: this project's rules are older than the installed ddtwa. Run: ddtwa init --update")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
