"""One entry in the table of dimensions is all that the dataset, the CSV files and the plots need."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_results import spec_with

import ddtwa
from ddtwa.cli.files import write_output
from ddtwa.dimensions import DIMENSIONS, Dimension
from ddtwa.outputs import VARIABLES
from ddtwa.runner.dataset import Record, assemble
from ddtwa.spec.load.sweep import expand
from ddtwa.statistics.jackknife import Estimate

COLLECTIVE = ("Sx", "Sy", "Sz", "var_Sx", "var_Sy", "var_Sz", "xi2")


def with_toy(monkeypatch, dims, labels):
    """Returns a dataset with the variable `toy` along `dims`, whose values count up from 1."""
    monkeypatch.setitem(VARIABLES, "toy", replace(VARIABLES["xi2"], name="toy", symbol="$T$"))
    spec = spec_with(solvers={"exact": {}}, units={"time": "ms"})
    coordinates = {"rung": np.array(labels), "site": np.arange(2)}
    sizes = {"time": 5, "rung": len(labels), "site": 2}
    shapes = dict.fromkeys(COLLECTIVE, ("time",)) | {"toy": dims}
    estimates = {}
    for name, own in shapes.items():
        shape = [sizes[dim] for dim in own]
        estimates[name] = Estimate(1.0 + np.arange(np.prod(shape)).reshape(shape), np.zeros(shape))
    record = Record("exact", (), estimates, shapes, coordinates, None, 10, 1, 0, 1.0, {})
    return assemble(spec, expand(spec), [record], {})


def labels_of(figure):
    return [(axes.get_xlabel(), axes.get_ylabel()) for axes in figure.axes]


def test_a_new_entry_reaches_the_dataset_a_table_and_the_default_plot(monkeypatch, tmp_path):
    entry = Dimension("wait on a rung", "1 / rate unit", "w", "wait", table="ladder", drawn="axis")
    monkeypatch.setitem(DIMENSIONS, "rung", entry)
    result = with_toy(monkeypatch, ("time", "rung"), [0.5, 1.0, 2.0])
    assert result.rung.attrs == {"long_name": "wait on a rung", "units": "ms"}
    write_output(result, tmp_path / "out.csv", ())
    assert len(pd.read_csv(tmp_path / "out.csv")) == 5
    assert list(pd.read_csv(tmp_path / "out.ladder.csv").toy) == list(range(1, 16))
    figure = ddtwa.plot(result)
    assert labels_of(figure)[-1] == ("wait $w$ (ms)", "$T$")
    assert figure.axes[-1].lines[0].get_xydata().tolist() == [[0.5, 13], [1, 14], [2, 15]]


@pytest.mark.parametrize(
    ("dims", "labels", "table", "axes"),
    [
        (("time", "rung"), [0, 1, 2], "rung", ("rung", "time $t$ (ms)")),
        (("time", "rung"), ["top", "bottom"], "rung", ("time $t$ (ms)", "$T$")),
        (("rung",), [0, 1, 2], "rung", ("rung", "$T$")),
        (("rung",), ["top", "bottom"], "rung", ("rung", "$T$")),
        (("time", "site", "rung"), [0, 1, 2], "sites_rung", ("site $i$", "rung")),
    ],
)
def test_a_dimension_that_the_table_lacks_is_exported_and_drawn(
    monkeypatch, tmp_path, dims, labels, table, axes
):
    result = with_toy(monkeypatch, dims, labels)
    assert result.rung.values.tolist() == labels
    write_output(result, tmp_path / "out.csv", ())
    assert {path.name for path in tmp_path.iterdir()} == {"out.csv", f"out.{table}.csv"}
    assert list(pd.read_csv(tmp_path / f"out.{table}.csv").toy) == result.toy.values.ravel().tolist()
    assert axes in labels_of(ddtwa.plot(result))[3:]
