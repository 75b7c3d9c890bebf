"""What the verdict and docs rules call.

python -m ddtwa.verdict verdict TABLE.csv PAGE.html      < job.json
python -m ddtwa.verdict step_bias TABLE.csv PAGE.html    < job.json
python -m ddtwa.verdict docs                             < job.json
"""

import json
import sys
from pathlib import Path
from typing import Any

from ddtwa.errors import InputError
from ddtwa.spec.claims import Claim
from ddtwa.spec.plot import StepCheck
from ddtwa.store.netcdf import open_result
from ddtwa.verdict.judging import judge
from ddtwa.verdict.publishing import publish
from ddtwa.verdict.step_bias import step_bias
from ddtwa.verdict.tables import NOT_JUDGED, write_csv, write_page


def tabulate(command: str, job: dict[str, Any], table: Path, page: Path) -> None:
    datasets = {name: open_result(path) for name, path in job["datasets"].items()}
    if command == "verdict":
        rows = judge({name: Claim.model_validate(each) for name, each in job["entries"].items()}, datasets)
    else:
        rows = step_bias(
            {name: StepCheck.model_validate(each) for name, each in job["entries"].items()}, datasets
        )
    title = command.replace("_", " ").capitalize()
    if any(row["status"] == NOT_JUDGED for row in rows):
        title = f"Quick preset: these small runs say nothing about the paper ({title.lower()} table)"
    write_csv(rows, table)
    write_page(rows, title, page)


def main(command: str, *outputs: str) -> int:
    job = json.load(sys.stdin)
    try:
        if command == "docs":
            publish(job)
        else:
            tabulate(command, job, *map(Path, outputs))
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
