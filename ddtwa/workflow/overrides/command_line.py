"""Refuses a command line of which Snakemake would silently ignore a part."""

import re
import sys
from collections.abc import Sequence

from ddtwa.errors import InputError


def snakemake_arguments() -> list[str]:
    """Returns Snakemake's command line. Under its API there is none: `sys.argv` is another program's."""
    return sys.argv[1:] if "snakemake.cli" in sys.modules else []


def refuse_repeated_options(arguments: Sequence[str]) -> None:
    """Raises InputError for a second --config or --configfile, because Snakemake keeps only the last."""
    for option, pattern in (("--config", r"--config(=.*)?|-C.*"), ("--configfile", r"--configf\w*(=.*)?")):
        matching = [argument for argument in arguments if re.fullmatch(pattern, argument, re.DOTALL)]
        if len(matching) > 1:
            raise InputError(
                f"{option} is given more than once, and Snakemake would drop all but the last. "
                f"Give it once, followed by all its values: {option} FIRST SECOND"
            )
