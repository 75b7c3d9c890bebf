"""Small systems and short runs, beside an earlier release, for this CPU and for one with AVX2 alone."""

import json
import subprocess
import sys
from pathlib import Path

from benchmarks.shared.baseline import AVX2_ALONE, PROJECT, baseline_tree, environment_of
from benchmarks.shared.small_runs import STEPPED
from benchmarks.shared.timing import Table, figure

_TURNS = 4
_ROWS = {
    "resets": "That step with resets",
    "one_spin": "A step of one spin in a cavity",
    "fig_6": "A step of Fig. 6, for each of its ten spins",
}
_IN_MILLISECONDS = {
    "tiny": "`ddtwa.run` on four spins, as in a fit",
    "cloud": "A run of one step on a fresh cloud of 1,000 dipolar spins",
    "cloud_alone": "Setting up that cloud: the same, less the run on 10 spins",
}


def table() -> Table:
    with baseline_tree() as earlier:
        builds = [(tree, cpu) for cpu in ({}, AVX2_ALONE) for tree in (earlier, PROJECT)]
        turns = [[_measure(*build) for build in builds] for _ in range(_TURNS)]
    columns = [
        {name: min(each[name] for each in runs) for name in runs[0]} for runs in zip(*turns, strict=True)
    ]
    for best in columns:
        for name, (_, _, steps) in STEPPED.items():
            best[name] = (best[f"{name}_long"] - best[f"{name}_short"]) / steps
        best["cloud_alone"] = best["cloud"] - best["small_cloud"]
    rows = [("The unit: a spin's step in the Fig. 5 model", *(f"{each['unit']:.2f} ns" for each in columns))]
    rows += [
        (work, *(f"{figure(each[name] / each['unit'])} units" for each in columns))
        for name, work in _ROWS.items()
    ]
    rows += [
        (work, *(f"{figure(each[name])} ms" for each in columns)) for name, work in _IN_MILLISECONDS.items()
    ]
    return Table(("Work", "Release 0.2.0", "Today", "0.2.0, AVX2 alone", "Today, AVX2 alone"), rows)


def _measure(tree: Path, cpu: dict[str, str]) -> dict[str, float]:
    command = [sys.executable, "-P", str(PROJECT / "benchmarks/shared/small_runs.py")]
    return dict(json.loads(subprocess.check_output(command, env=environment_of(tree, **cpu))))
