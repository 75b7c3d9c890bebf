"""Runs one job of the workflow. It is kept apart from the `ddtwa` command so that it starts quickly.

python -m ddtwa.workflow compile PRECISION
python -m ddtwa.workflow solve SHARD THREADS          < job.json
python -m ddtwa.workflow aggregate RESULT             < job.json
python -m ddtwa.workflow draw PICTURE...              < job.json
python -m ddtwa.workflow tabulate TABLE.csv PAGE.html < job.json
python -m ddtwa.workflow publish                      < job.json
python -m ddtwa.workflow reside SOCKET                  (runs any of these for `handover`)
"""

import gc
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from ddtwa.errors import InputError, SolverError
from ddtwa.workflow.handover import FOLDER_VARIABLE

_HOMES = {
    "solve": "shard_job",
    "aggregate": "dataset_job",
    "draw": "figure_job",
    "tabulate": "table_job",
    "publish": "docs_job",
}
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@contextmanager
def _starting_up() -> Iterator[None]:
    """Makes the garbage collector rare during imports and compilation, and has it skip their objects later.

    Both make many objects that last. Searching them for garbage would add a fifth to a short job.
    """
    gc.collect()  # What earlier jobs of a resident left would otherwise be frozen too.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*thresholds)


def _run(command: str, *arguments: str) -> None:
    """Reads the job from stdin, imports the module that has `command`, and calls that."""
    if command == "compile":
        with _starting_up():
            import_module("ddtwa.engine.simulate").compile_kernels(*arguments)
        return
    job = json.load(sys.stdin)
    home = f"ddtwa.workflow.{_HOMES[command]}"
    for module in (home, job.get("source", home)):
        if module not in sys.modules:
            with _starting_up():
                import_module(module)
    getattr(sys.modules[home], command)(job, *arguments)


def main(arguments: list[str]) -> int:
    """Runs a job or a resident, and returns the exit status."""
    if arguments[:1] == ["reside"]:
        import_module("ddtwa.workflow.resident").reside(int(arguments[1]), _run_job)
        return 0
    if os.environ.get(FOLDER_VARIABLE):  # A job of a local run that no resident took.
        import_module("ddtwa.workflow.resident").end_with_the_workflow()
    return _run_job(arguments)


def _run_job(arguments: list[str]) -> int:
    """Runs one job, prints the message of an expected failure, and returns the exit status."""
    if not arguments or arguments[0] not in ("compile", *_HOMES):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        _run(*arguments)
    except (InputError, SolverError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    status = main(sys.argv[1:])
    sys.stderr.flush()
    os._exit(status)  # Tearing down the imported modules would add a fifth to a short job.
