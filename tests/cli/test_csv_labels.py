"""Labels in exported tables, as a spreadsheet meets them."""

import csv

from spec_files import spec_of

import ddtwa
from ddtwa.cli.files import write_output

FORMULAS = ["=1+1", "@SUM(1)", "+1+1", "-1e3*2", "-A1", "+SUM(1,2)", " =1", "\t=1", "-2+3|' /C x'!A0"]
HARMLESS = ["+x", "-z", "-0.5", "-1e-3", "-1+2j", "-pi/2", "-3 dB", "+", "a=1", "bare"]


def test_only_labels_that_would_compute_are_marked_as_text(tmp_path):
    cases = {label: {} for label in FORMULAS + HARMLESS}
    spec = spec_of({"spins": 1}, cases=cases, solvers={"=s": {"method": "exact"}}, observe={"sites": True})
    result = ddtwa.run(spec)
    write_output(result, tmp_path / "out.csv", ())
    for name in ("out.csv", "out.sites.csv"):
        with (tmp_path / name).open(newline="") as file:
            rows = list(csv.DictReader(file))
        assert list(dict.fromkeys(row["case"] for row in rows)) == [f"'{f}" for f in FORMULAS] + HARMLESS
        assert {row["solver"] for row in rows} == {"'=s"}
    assert list(result.case.values) == FORMULAS + HARMLESS
