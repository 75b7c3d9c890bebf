"""The job of the solver rules."""

import sys
import time
from pathlib import Path
from typing import Any

from ddtwa.errors import InputError
from ddtwa.runner.identity import shard_digest, task_key
from ddtwa.runner.work import Work, compute
from ddtwa.store.shards import write_shard
from ddtwa.workflow.shard_ranges import parse_name


def solve(job: dict[str, Any], output: str, threads: str) -> None:
    """Computes the shard that `output` names, and writes it there.

    Raises InputError if the name no longer follows from the job, its data files and the code.
    """
    work, path = Work.from_dict(job), Path(output)
    key, samples = parse_name(path.name)

    def check_path() -> None:
        if task_key(work, shard_digest(work.source)) != key:
            raise InputError(
                f"{path} is not the place for {work.where}: its parameters, a data file or the code changed "
                "after the job was planned. Nothing was written. Run snakemake again."
            )

    check_path()
    started = time.perf_counter()
    shard = compute(work, path.name, samples, threads=int(threads))
    check_path()  # Again, because the data files were read after the first check.
    write_shard(shard, path)
    print(f"{work.where}: {time.perf_counter() - started:.2f} s", file=sys.stderr)
