"""The `ddtwa` command."""

import io
import sys
import warnings

from ddtwa.errors import AccuracyWarning, InputError, SolverError


def main() -> None:
    """Runs the command. It exits with 2 for bad input, 1 for a failed solver or write, and 130 on Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Labels and paths may hold characters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from ddtwa.cli.commands import app

        with warnings.catch_warnings():
            warnings.simplefilter("always", AccuracyWarning)
            warnings.showwarning = lambda message, *_, **__: report(f"warning: {message}")
            app(prog_name="ddtwa")
    except (InputError, SolverError, OSError) as error:
        report(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        report("error: out of memory; `ddtwa check` estimates the need, and fewer --threads lower it")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)


def report(message: str) -> None:
    # On a terminal, first clear the line, which may hold the progress bar.
    print(f"\r\x1b[K{message}" if sys.stderr.isatty() else message, file=sys.stderr, flush=True)
