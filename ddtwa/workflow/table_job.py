"""The job of the verdict rule."""

from pathlib import Path
from typing import Any

from ddtwa.spec.schema.claims import Claim
from ddtwa.spec.schema.plot import StepCheck
from ddtwa.store.provenance import stamp
from ddtwa.verdict.atlas import atlas
from ddtwa.verdict.step_bias import step_bias
from ddtwa.verdict.tables import NOT_JUDGED, write_csv, write_page
from ddtwa.verdict.verdicts import judge
from ddtwa.workflow.job_inputs import open_inputs


def tabulate(job: dict[str, Any], table: str, page: str) -> None:
    """Works out the job's `table` from its `datasets`, and writes it as a CSV file and an HTML page."""
    datasets, made_from = open_inputs(__name__, job)
    entries = job["entries"].items()
    if job["table"] == "verdict":
        rows = judge({name: Claim.model_validate(each) for name, each in entries}, datasets)
    elif job["table"] == "step_bias":
        rows = step_bias({name: StepCheck.model_validate(each) for name, each in entries}, datasets)
    else:
        rows = atlas(datasets.values())
    title = job["table"].replace("_", " ").capitalize()
    if any(row["status"] == NOT_JUDGED for row in rows):
        title = f"Quick preset: these small runs say nothing about the paper ({title.lower()} table)"
    write_csv(rows, Path(table))
    write_page(rows, title, Path(page), stamp(made_from, Path(table).read_bytes()))
