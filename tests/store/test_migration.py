"""Files that release 0.1.0 wrote, in format 1."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import ddtwa
from ddtwa.store.netcdf import FORMAT_VERSION, write_result

FILES = pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("format_1*.nc")), ids=lambda path: path.stem
)


@FILES
def test_every_stored_value_is_kept_under_the_name_of_its_meaning(path):
    stored, result = xr.load_dataset(path), ddtwa.open_result(path)
    assert all(result[name].identical(stored[name]) for name in stored.coords)
    assert result.attrs == stored.attrs | {"format_version": FORMAT_VERSION, "migrated_from": 1}
    for name, variable in stored.data_vars.items():
        stem, error = name.removesuffix("_err"), "_err" * name.endswith("_err")
        kept_as = f"{stem}_same_site{error}" if f"{stem}_same_site" in result else name
        assert result[kept_as].variable.equals(variable.variable)
        assert result[kept_as].attrs["units"] == variable.attrs["units"]
    for name in ("xi2", "var_Sx", "var_Sy", "var_Sz"):
        for error in ("", "_err"):
            np.testing.assert_array_equal(result[name + error], stored[f"{name}_classical{error}"])
        assert not result[name].equals(stored[name])


@FILES
def test_a_migrated_file_is_saved_drawn_and_run_again(path, tmp_path):
    result = ddtwa.open_result(path)
    write_result(result, tmp_path / "again.nc")
    assert ddtwa.open_result(tmp_path / "again.nc").identical(result)
    assert ddtwa.plot(path, {"y": [["xi2", "xi2_same_site"]]}).axes
    assert ddtwa.load_spec(path).solvers["ddtwa"].decay_noise == "standard"


def test_a_rerun_gives_the_migrated_numbers_and_correlations_say_what_they_hold():
    path = Path(__file__).with_name("format_1_correlations.nc")
    stored, fresh = ddtwa.open_result(path), ddtwa.run(path)
    assert set(stored.data_vars) == {name for name in fresh if not name.startswith(("cov_", "emission"))}
    for name, variable in stored.data_vars.items():
        is_unmended = name.removesuffix("_err") in ("pair_zz", "correlation_xx")
        assert ("same-site" in variable.attrs.get("comment", "")) == is_unmended
        if not is_unmended:
            np.testing.assert_allclose(fresh[name], variable, rtol=1e-3, atol=1e-4, err_msg=name)
