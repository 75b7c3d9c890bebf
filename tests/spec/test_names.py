"""A parameter's name is stored in the one Unicode form that NetCDF takes."""

import json
import unicodedata

import numpy as np
import pytest
from spec_files import refusal, spec_of, write

import ddtwa
from ddtwa.store.netcdf import write_result

OHM, OMEGA = "\u2126", "\u03a9"


@pytest.mark.parametrize("name", [OHM, "\u212b", "e\u0301", "J\u0304"])
@pytest.mark.parametrize("is_file", [False, True])
def test_a_varied_name_can_be_stored_and_drawn(tmp_path, name, is_file):
    spec = spec_of({"spins": 1, "field": {"x": name}}, parameters={name: 1}, solvers={"exact": {}})
    spec |= {"vary": {name: [1, 2]}, "units": {name: "MHz"}, "plot": {"x": name, "select": {"time": 1}}}
    source = write(tmp_path, json.dumps(spec, ensure_ascii=False)) if is_file else spec
    write_result(ddtwa.run(source), tmp_path / "a.nc")
    result, normal = ddtwa.open_result(tmp_path / "a.nc"), unicodedata.normalize("NFC", name)
    assert result.Sz.sel({normal: 2, "time": 1}).item() == pytest.approx(-np.cos(2) / 2)
    assert result[normal].units == "MHz"
    for plot in (None, {"x": name, "select": {"time": 1}}):
        assert "MHz" in ddtwa.plot(result, plot).axes[-1].get_xlabel()


def test_either_form_of_a_letter_names_the_parameter():
    spec = spec_of({"spins": 1, "field": {"x": OMEGA}}, parameters={OMEGA: 1}, solvers={"exact": {}})
    result = ddtwa.run(spec | {"cases": {"a": {OHM: 2}, "b": {"parameters": {OHM: 3}}}})
    np.testing.assert_allclose(result.Sz.sel(time=1).squeeze(), -np.cos([2, 3]) / 2, atol=1e-6)
    assert "two names differ only in the form of a letter" in refusal(spec | {"vary": {OHM: [1], OMEGA: [2]}})
