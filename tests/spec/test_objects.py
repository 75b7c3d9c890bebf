"""The arrays of pandas, xarray and SciPy mean what the same numbers mean as lists."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse
from spec_files import model_of, refusal, spec_of

import ddtwa
from ddtwa.model.channels import Decay
from ddtwa.spec.build.experiment import geometry_of

BONDS = np.array([[0.0, 1, 0], [1, 0, 1], [0, 1, 0]])
POINTS = np.array([[0.0, 0.5], [1, 2], [3, 0]])
RATES = np.array([1.0, 0, 1])
MATRICES = {
    "frame": pd.DataFrame,
    "labelled frame": lambda values: pd.DataFrame(values, index=list("abc"), columns=list("abc")),
    "xarray": xr.DataArray,
    "sparse array": sparse.csr_array,
    "sparse matrix": sparse.coo_matrix,
    "boolean": lambda values: values > 0,
    "sparse boolean": lambda values: sparse.csr_array(values > 0),
}
VECTORS = {
    "series": pd.Series,
    "frame": lambda values: pd.DataFrame({"rate": values}),
    "xarray": xr.DataArray,
    "column": lambda values: values[:, None],
    "row": lambda values: values[None],
    "sparse": lambda values: sparse.csr_array(values[:, None]),
}


def stored(model, **sections):
    """The spec after its way through JSON, as a job or a rerun gets it."""
    return ddtwa.load_spec(ddtwa.load_spec(spec_of(model, **sections)).model_dump_json())


@pytest.mark.parametrize("kind", MATRICES)
def test_a_matrix(kind):
    model = model_of(spins=3, couplings={"zz": {"file": MATRICES[kind](BONDS)}})
    np.testing.assert_array_equal(model.couplings[0].strengths.dense(), BONDS)
    model = model_of(spins=3, collective_decay=MATRICES[kind](np.ones((3, 3))))
    np.testing.assert_array_equal(model.decay_matrix.rates.matrix, np.ones((3, 3)))


@pytest.mark.parametrize("kind", VECTORS)
def test_a_vector_stands_wherever_a_list_does(kind):
    def spec(make):
        rates, times = make(RATES), make(np.array([0.0, 1, 2]))
        field = {"x": {"times": times, "values": rates, "profile": rates}, "y": [rates, "t"], "z": rates}
        model = {"spins": 3, "decay": rates, "polarization": rates, "field": field, "cavity": {"g": rates}}
        observe = {"groups": {"ends": make(np.array([0, 2]))}, "tomography": {"axis": "x", "angles": times}}
        return stored(model, times=times, observe=observe)

    assert spec(VECTORS[kind]) == spec(np.ndarray.tolist)
    assert model_of(spins=3, decay={"file": VECTORS[kind](RATES)}).rate(Decay).tolist() == [1, 0, 1]


def test_a_mask_is_a_value_for_each_spin_but_no_list_of_sites():
    assert model_of(spins=3, decay=RATES > 0).rate(Decay).tolist() == [1, 0, 1]
    mask = np.array([True, False])
    assert "true is not a number" in refusal(spec_of({"spins": 2}, observe={"groups": {"a": mask}}))
    assert "true is not a number" in refusal(spec_of({"spins": 2, "decay": [0.5, True]}))


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(POINTS),
        pd.DataFrame({"y": POINTS[:, 1], "x": POINTS[:, 0]}),
        pd.DataFrame({"id": [0, 1, 2], "x": POINTS[:, 0], "y": POINTS[:, 1]}),
        pd.DataFrame({"name": list("abc"), "x": POINTS[:, 0], "y": POINTS[:, 1], "rate": RATES}),
        pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1]}).set_index("x"),
    ],
)
@pytest.mark.parametrize("parameters", [{}, {"x": 7, "y": 8}])
def test_the_headings_of_a_frame_count_as_in_a_file(frame, parameters):
    spec = stored({"spins": {"positions": frame}}, parameters=parameters)
    np.testing.assert_array_equal(geometry_of(spec).points, POINTS)


def test_a_column_of_a_frame_is_picked_by_its_heading():
    frame = pd.DataFrame({"x": POINTS[:, 0], "rate: γ": RATES})
    assert model_of(spins=3, decay={"file": frame, "column": "rate: γ"}).rate(Decay).tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({"field": {"z": {1, 2}}}, "model.field.z: {1, 2} cannot be part of a spec"),
        ({"pulses": [{"time": object}]}, "model.pulses.0.time: <class 'object'> cannot"),
        ({"decay": pd.DataFrame({"a": RATES, "b": RATES})}, "model.decay: a table of 3×2 values is not"),
        ({"decay": pd.Series(pd.to_timedelta([1, 2, 3], "s"))}, "model.decay: dates and time spans"),
        ({"collective_decay": sparse.eye(10**6)}, "model.collective_decay: this sparse matrix is shaped"),
        ({"spins": {"positions": pd.DataFrame({"x": [0, 1], "y": [0, "n/a"]})}}, "row 2: NaN cannot"),
        ({"spins": {"positions": pd.DataFrame({"x": [0, 1], "y": ["0", "1"]})}}, "row 1: NaN cannot"),
        ({"spins": {"positions": pd.DataFrame({"x": [0, 1], "height": [0, 1]})}}, "may be a coordinate"),
        ({"spins": {"positions": np.ma.masked_equal(np.arange(2000.0), 5)}}, "row 6: NaN cannot"),
    ],
)
def test_an_object_that_does_not_fit_is_refused_with_its_key(model, expected):
    message = refusal(spec_of({"spins": 3} | model))
    assert expected in message
    assert message.startswith("model.")
