"""Files with one array for each column, and arrays deep inside JSON."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.io import savemat
from spec_files import model_of, refusal, spec_of, write

import ddtwa
from ddtwa.cli.summary import summarise
from ddtwa.model.channels import Decay
from ddtwa.parsing.arithmetic import evaluate, scope
from ddtwa.spec.build.experiment import geometry_of

POINTS = np.array([[0.0, 0, 1], [1, 2, 0], [2, 0.5, 3]])
RECORDS = [{"name": f"q{k}", "z": z, "y": y, "x": x} for k, (x, y, z) in enumerate(POINTS.tolist())]
SAVERS = {
    "a.npz": lambda path, arrays: np.savez(path, **arrays),
    "rows.mat": savemat,
    "columns.mat": lambda path, arrays: savemat(path, arrays, oned_as="column"),
    "a.json": lambda path, arrays: path.write_text(json.dumps({k: v.tolist() for k, v in arrays.items()})),
}


def points_of(path, array=None):
    return geometry_of(ddtwa.load_spec(spec_of({"spins": {"positions": path, "array": array}}))).points


def refused(path, array=None):
    return refusal(spec_of({"spins": {"positions": path, "array": array}}))


@pytest.mark.parametrize("name", SAVERS)
def test_one_array_for_each_column(tmp_path, name):
    path, ramp = tmp_path / name, {"t": np.array([0.0, 1, 3]), "omega": np.array([0.0, 4, 2])}
    SAVERS[name](path, dict(zip("xyz", POINTS.T, strict=True)) | ramp)
    assert "array: [x, y, z]" in refused(path)
    np.testing.assert_array_equal(points_of(path, ["x", "y", "z"]), POINTS)
    (schedule,) = model_of(field={"x": {"waveform": {"file": path, "array": ["t", "omega"]}}}).schedules
    assert schedule.at(np.array([0.5, 2])).tolist() == [2, 3]
    swapped = {"field": {"x": {"waveform": {"file": path, "array": ["omega", "t"]}}}}
    assert "column 2 't' may hold the times" in refusal(spec_of(swapped))


def test_listed_arrays_are_taken_in_their_order_whatever_their_names(tmp_path):
    np.savez(path := tmp_path / "a.npz", i=POINTS[:, 0], x=POINTS[:, 1], height=POINTS[:, 2])
    np.testing.assert_array_equal(points_of(path, ["i", "x", "height"]), POINTS)


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (["x", "short"], "'short' has 2 values, but 'x' has 3"),
        (["x", "r"], "'r' is a table of 3×3"),
        (["x", "w"], "holds no array 'w'"),
        (["x", "gap"], "row 2: NaN cannot be used"),
        (["x", "x"], "model.spins.array: list at least one array, and each only once"),
        ([], "model.spins.array: list at least one array"),
    ],
)
def test_a_faulty_list_of_arrays(tmp_path, array, expected):
    np.savez(path := tmp_path / "a.npz", x=POINTS[:, 0], short=[1, 2], r=POINTS, gap=[0, np.nan, 1])
    assert expected in refused(path, array)


@pytest.mark.parametrize(
    ("content", "array"),
    [
        ({"name": "A", "lattice": {"spacing": 5, "sites": POINTS.tolist()}, "tags": ["new"]}, None),
        ({"size": [3, 1], "lattice": {"sites": POINTS.tolist()}}, "lattice.sites"),
        ({"v1.0": {"sites": POINTS.tolist()}, "v1": [1]}, "v1.0.sites"),
        (RECORDS, None),
        (RECORDS, ["x", "y", "z"]),
        ({"register": RECORDS, "version": 2}, None),
        ({"register": RECORDS}, ["register.x", "register.y", "register.z"]),
        ([{"name": "a", "position": point} for point in POINTS.tolist()], None),
        ({"atoms": [{"id": k, "at": record} for k, record in enumerate(RECORDS)]}, "atoms.at"),
        ({"shots": [{"sites": [[9, 9]]}, {"sites": POINTS.tolist()}]}, "shots.1.sites"),
        ([[[9, 9]], POINTS.tolist()], "1"),
    ],
)
def test_positions_inside_json(tmp_path, content, array):
    np.testing.assert_array_equal(points_of(write(tmp_path, json.dumps(content), "a.json"), array), POINTS)


def test_every_name_that_is_offered_is_an_array(tmp_path):
    content = {"name": "A", "meta": {"by": "me", "tags": ["a"]}, "a": {"b": [1, 2]}, "atoms": RECORDS}
    content["shots"] = [{"sites": POINTS.tolist()}] * 2
    path = write(tmp_path, json.dumps(content), "a.json")
    offered = ["a.b", "atoms", "shots.sites.0", "shots.sites.1"]
    assert f"choose one of {', '.join(map(repr, offered))} with" in refused(path)
    assert [len(points_of(path, name)) for name in offered] == [2, 3, 3, 3]
    assert "holds no array 'meta'" in refused(path, "meta")


@pytest.mark.parametrize(
    ("content", "array", "expected"),
    [
        ('[{"x": 0, "y": 0}, {"x": 1}]', None, "row 2: a value is missing in column 2 'y'"),
        ('[{"x": 0, "y": "0"}, {"x": 1, "y": "2"}]', None, "row 1: '0' is not a number in column 2 'y'"),
        ('[{"x": 0, "x": 1}, {"x": 2}]', None, "'a repeated key' is not a number"),
        ('[{"a": 0, "u": 0}, {"a": 1, "u": 2}]', None, "a.json: these headings do not say which"),
        ('[{"id": 0, "at": [0, 1]}, {"id": 1, "at": [2, 1]}]', None, "choose one of 'id', 'at'"),
        ('{"size": [4, 5], "sites": [[0, null]]}', None, "choose one of 'size', 'sites'"),
        ('{"size": [4, 5], "sites": {"A": {"x": 0}, "B": {"x": 1}}}', None, "name it with array: size"),
        ("", "a.b", "holds no rows of numbers"),
        ('{"a.b": [0], "a": {"b": [1]}}', "a.b", "two with one name"),
        ('{"a": {"note": "none"}, "b": []}', None, "holds no list of numbers"),
    ],
)
def test_json_that_is_faulty_or_could_mean_two_things(tmp_path, content, array, expected):
    assert expected in refused(write(tmp_path, content, "a.json"), array)


def test_a_field_of_the_records_gives_a_value_for_each_spin(tmp_path):
    path = write(tmp_path, json.dumps({"atoms": RECORDS}), "a.json")
    model = {"spins": {"positions": path}, "decay": {"file": path, "column": "y"}}
    assert model_of(**model).rate(Decay).tolist() == [0, 2, 0.5]
    printed = summarise(ddtwa.load_spec(spec_of(model)))
    assert "3 rows of the array 'atoms', columns 4 'x', 3 'y', 2 'z'" in printed


def test_reading_arrays_and_arithmetic_leaves_the_warning_filters_alone(tmp_path, monkeypatch):
    """To swap the filters, even for a moment, races with other threads."""
    np.save(path := tmp_path / "a.npy", POINTS)
    swaps, catch = [], warnings.catch_warnings
    model_of(decay="1 + 1")  # The first use imports libraries.
    monkeypatch.setattr(warnings, "catch_warnings", lambda **how: swaps.append(how) or catch(**how))
    assert model_of(spins={"positions": path}, decay="0.125 + 17").rate(Decay).tolist() == [17.125]
    assert not swaps


def test_each_thread_evaluates_with_its_own_parameters():
    def total(value):
        with scope({"a": value}):
            return evaluate(" + ".join(["a*t"] * 50), np.ones(10_000)).mean()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(total, range(100))) == [50 * value for value in range(100)]


@pytest.mark.parametrize("text", ["1if 1else 2", "1.or 2", r"'\d'", "0x1for 1"])
def test_text_that_python_would_warn_of_is_refused_without_a_warning(text, recwarn):
    assert "is not a number" in refusal(spec_of({"decay": text}))
    assert not recwarn.list
