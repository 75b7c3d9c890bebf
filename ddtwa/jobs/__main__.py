"""What the rules call. It is kept apart from the `ddtwa` command so that it starts quickly.

python -m ddtwa.jobs compile PRECISION
python -m ddtwa.jobs solve SHARD THREADS    < job.json
python -m ddtwa.jobs aggregate RESULT       < job.json
"""

import gc
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from ddtwa.engine.settings import Precision
from ddtwa.errors import InputError, SolverError


@contextmanager
def _starting_up() -> Iterator[None]:
    """Imports make many objects and no garbage. Searching them for some would add a fifth to a short job."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def compile_kernels(precision: Precision) -> None:
    from ddtwa.engine import simulate

    simulate.compile_kernels(precision)


def solve(output: str, threads: str) -> None:
    with _starting_up():
        from ddtwa.jobs.identity import Work, source_digest
        from ddtwa.jobs.sharding import parse_name, shard_name
        from ddtwa.jobs.solving import compute
        from ddtwa.store.shards import write_shard

        work, path = Work.from_json(sys.stdin.read()), Path(output)
        import_module("ddtwa.engine.simulate" if work.package == "engine" else "ddtwa.exact.solve")
    _, trajectories = parse_name(path.name)

    def check_path() -> None:
        if shard_name(work.key(source_digest(work.package)), work, trajectories) != path.name:
            raise InputError(
                f"{path} is not the place for {work.where}: its parameters, a data file or the code changed "
                "after the job was planned. Nothing was written. Run snakemake again."
            )

    check_path()
    started = time.perf_counter()
    shard = compute(work, path.name, trajectories, threads=int(threads))
    check_path()  # Again, because the data files were read after the first check.
    write_shard(shard, path)
    print(f"{work.where}: {time.perf_counter() - started:.2f} s", *shard.warnings, sep="\n", file=sys.stderr)


def aggregate(output: str) -> None:
    with _starting_up():
        from ddtwa.jobs import aggregating
        from ddtwa.spec.schema import Spec
        from ddtwa.store.netcdf import write_result

    job = json.loads(sys.stdin.read())
    shards = [[Path(path) for path in paths] for paths in job["shards"]]
    dataset = aggregating.aggregate(Spec.model_validate_json(job["spec"]), shards, job["preset"])
    write_result(dataset, output)
    for line in dataset.attrs.get("cross_check", "").splitlines():
        print(f"{output}: cross-check of {line}", file=sys.stderr)
    for line in dataset.attrs["warnings"].splitlines():
        print(f"warning: {output}: {line}", file=sys.stderr)


def main(arguments: list[str]) -> int:
    commands = {"compile": compile_kernels, "solve": solve, "aggregate": aggregate}
    if not arguments or arguments[0] not in commands:
        print(__doc__, file=sys.stderr)
        return 2
    try:
        commands[arguments[0]](*arguments[1:])  # type: ignore[operator]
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
