"""`ddtwa.run` expands a spec once, and builds a point no more often than memory demands."""

import sys
from collections import Counter

import pytest
from workflow_project import small_spec

import ddtwa
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand

SOLVERS = {"exact": {}, "full": {"method": "exact", "algorithm": "full"}}


def calls_in_a_run(spec):
    names, counts = {each.__code__: each.__name__ for each in (build, expand)}, Counter()

    def count(frame, event, _):
        if event == "call" and frame.f_code in names:
            counts[names[frame.f_code]] += 1

    ddtwa.run(spec, threads=1)  # Imports are slow under a profiler.
    sys.setprofile(count)
    try:
        ddtwa.run(spec, threads=1)
    finally:
        sys.setprofile(None)
    return counts


@pytest.mark.parametrize(
    ("changes", "builds"),
    [({}, 1), ({"plot": {"y": "Sz"}}, 2), ({"vary": {"decay": [0.1, 0.2, 0.3]}}, 6)],
    ids=["one point", "its plot is checked first", "each point is planned, and later solved"],
)
def test_solvers_and_the_merge_share_what_was_expanded_and_built(changes, builds):
    assert calls_in_a_run(small_spec(solvers=SOLVERS, **changes)) == {"expand": 1, "build": builds}
