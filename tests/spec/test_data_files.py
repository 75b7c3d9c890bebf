"""Positions, matrices and per-spin values as scripts, people and spreadsheets write them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from spec_files import model_of, problems, refusal, spec_of, write

from ddtwa.errors import InputError
from ddtwa.limits import MAX_TABLE_BYTES
from ddtwa.model.channels import Decay
from ddtwa.readers.data import Source, read_positions, read_waveform
from ddtwa.readers.formats import read_table

POINTS = [[0, 0.5], [-1.25, 2], [3, 0.001]]
CLEAN = "0,0.5\n-1.25,2\n3,1e-3\n"
SPACED = CLEAN.replace(",", " ")
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def positions(path):
    return read_positions(Source.at(path)).values.tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "x,y\n" + CLEAN,
        "Positions of 3 ions\n\nx (µm),y (µm)\n" + CLEAN,
        "Ion positions\n" + SPACED,
        "Trap A, run 7, 2024\n" + CLEAN,
        "# a comment\n\n0,0.5 # first\n\n-1.25,2\n,\n# another\n3,1e-3",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "   ").replace("e", "D"),
        CLEAN.replace("\n", ",\r\n").replace("-1.", "−1."),
        "sep=;\nx;y\n" + GERMAN,
        GERMAN.replace(";", "\t"),
        GERMAN.replace(";", " "),
        '"x","y"\n"0","0,5"\n"-1,25","2"\n"3","0,001"\n',
        ("x,y\n" + CLEAN).encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        ("x µm;y µm\n" + GERMAN).encode("cp1252"),
        "y,x\n0.5,0\n2,-1.25\n1e-3,3\n",
        "ion,x,y\nYb1,0,0.5\nYb2,-1.25,2\nYb3,3,1e-3\n",
        "id,x,y\n-,um,um\n7,0,0.5\n9,-1.25,2\n8,3,1e-3\n",
        "id,x,y,note\n1,0,0.5,\n2,-1.25,2,\n3,3,1e-3,\n",
        "# id x y\n1 0 0.5\n2 -1.25 2\n3 3 1e-3\n",
        '"x" "y"\n"1" 0 0.5\n"2" -1.25 2\n"3" 3 0.001\n',
        pd.DataFrame(POINTS).to_csv(),
        pd.DataFrame(POINTS, columns=["x", "y"]).to_csv(),
    ],
)
def test_forms_of_a_table(tmp_path, content):
    assert positions(write(tmp_path, content, "p.csv")) == POINTS


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n0,5\n1,25\n", [[0.5], [1.25]]),
        ("0,0\n0,1\n1,0\n", [[0, 0], [0, 1], [1, 0]]),
        ("x,y\n0,100\n1,200\n", [[0, 100], [1, 200]]),
        ("ion,position\n1,0.5\n2,1.5\n", [[0.5], [1.5]]),
    ],
)
def test_header_and_values_settle_what_a_comma_means(tmp_path, content, expected):
    assert positions(write(tmp_path, content, "p.csv")) == expected


@pytest.mark.parametrize("header", ["x,", "x,x_err", "x,note", "position x,", "# x at y 0"])
def test_an_empty_column_that_is_no_coordinate_is_skipped(tmp_path, header):
    assert positions(write(tmp_path, f"{header}\n0.5,\n1.5,\n", "p.csv")) == [[0.5], [1.5]]


def test_an_empty_column_headed_y_does_not_matter_to_a_waveform(tmp_path):
    path = write(tmp_path, "t,x,y\n0,1.5,\n2,2.5,\n", "w.csv")
    assert read_waveform(Source.at(path), "x", None).values.tolist() == [[0, 1.5], [2, 2.5]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x,y\n0,0\n1,0\n0,0\n", "p.csv:4: two spins are at the same position"),
        ("0,0.5\nnan,1\n", "p.csv:2: NaN cannot be used"),
        ("O.5,1\n1,2.5\n", "p.csv:1: 'O.5' is not a number"),
        ("x\nabout 0.5\n1.5\n2.5\n", "p.csv:2: this row has 2 values"),
        ("x\nn/a\n1.5\n2.5\n", "p.csv:2: 'n/a' is not a number"),
        ("0.5,1\n1,2\n3\n4,5\n", "p.csv:3: this row has 1 values and others have 2"),
        ('x\n0.5\n""\n1.5\n', "p.csv:3: a value is missing"),
        ("1,,0.5\n1,2,3\n", "p.csv:1: a value is missing"),
        ("-1,4368\n0,4544\n", "may be two columns or one number with a decimal comma"),
        ("1,234\t0\n5,678\t1\n", "may mark decimals or thousands"),
        ("1.234;0,5\n2;1\n", "may mark decimals or thousands"),
        ("0 1 2 3\n1 2 3 4\n", "has 4 columns"),
        ("ion,position\n2,0.5\n1,1.5\n", "does not count up"),
        ("x,y\n0,\n1,\n2,\n", "p.csv:1: column 2 'y' is empty in every row"),
        ("x;y\n0,5;\n1,5;\n", "p.csv:1: column 2 'y' is empty"),
        ("x\ty\n0\t\n1\t\n", "p.csv:1: column 2 'y' is empty"),
        ("x,y\n0\n1\n3\n", "p.csv:1: column 2 'y' is empty"),
        ("# x y\n0.5\n1.5\n", "p.csv:1: column 2 'y' is empty"),
        ("ion,x (um),y (um),note\nYb1,0,,\nYb2,1,,\n", "p.csv:1: column 3 'y (um)' is empty"),
        ("x,y,z\n0,1,\n1,2,\n", "p.csv:1: column 3 'z' is empty"),
        ("rx,ry\n0,\n1,\n", "p.csv:1: column 2 'ry' is empty"),
        ("x,note\nabout 0.5,\n1.5,\n2.5,\n", "p.csv:2: 'about 0.5' is not a number"),
        ("x,y\n", "holds no rows of numbers"),
        (b"PK\x03\x04rest", "export it as CSV"),
    ],
)
def test_faulty_positions(tmp_path, content, expected):
    write(tmp_path, content, "p.csv")
    path = write(tmp_path, "times: [1]\nmodel:\n  spins: {positions: p.csv}\n")
    message = refusal(path)
    assert message.startswith(f"{path}:3: model.spins.positions: ")
    assert expected in message


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0 1\n2 0\n", "not symmetric: row 1, column 2 is 1 but its mirror image is 2"),
        ("0 1 1\n1 0 1\n1 1 0\n", "is a 3×3 matrix, but 2 spins need 2×2"),
        ("0 nan\nnan 0\n", "NaN cannot be used"),
    ],
)
def test_faulty_matrix(tmp_path, content, expected):
    couplings = {"zz": {"file": write(tmp_path, content, "J.txt")}}
    assert expected in refusal(spec_of({"spins": 2, "couplings": couplings}))


def test_matrix_is_scaled_and_loses_its_diagonal(tmp_path):
    table = pd.DataFrame([[9, 0.5], [0.5, 9]], index=["a", "b"], columns=["a", "b"])
    coupling = {"file": write(tmp_path, table.to_csv(), "J.csv"), "strength": 4, "divide_by_n": True}
    (built,) = model_of(spins=2, couplings={"xy": coupling}).couplings
    assert built.axes == (0, 1)
    assert built.strengths.dense().tolist() == [[0, 1], [1, 0]]


def test_per_spin_values_from_a_column_a_row_and_an_array(tmp_path):
    table = write(tmp_path, "site;g;Rate\n0;1;0,5\n1;2;0,25\n", "table.csv")
    np.save(tmp_path / "z.npy", np.array([3, 4], dtype=">i2"))
    model = model_of(
        spins=2,
        cavity={"g": {"file": table, "column": "g"}},
        decay={"file": table, "column": "rate"},
        field={"x": {"file": write(tmp_path, "0.1 0.2", "row.txt")}, "z": {"file": tmp_path / "z.npy"}},
    )
    found = [
        model.cavity.g,
        model.rate(Decay),
        model.fields_along(0)[0].static,
        model.fields_along(2)[0].static,
    ]
    assert np.array_equal(found, [[1, 2], [0.5, 0.25], [0.1, 0.2], [3, 4]])
    assert "choose one of 2 'g', 3 'Rate' with column: NAME" in refusal(
        spec_of({"spins": 2, "pump": {"file": table}})
    )


def test_one_column_with_decimal_commas(tmp_path):
    rates = {"file": write(tmp_path, "rate\n0,5\n2\n1,25\n", "rates.csv")}
    assert model_of(spins=3, decay=rates).rate(Decay).tolist() == [0.5, 2, 1.25]
    numbered = {"file": write(tmp_path, "0,5\n1,7\n2,3\n", "numbered.csv")}
    assert "may be two columns" in refusal(spec_of({"spins": 3, "decay": numbered}))


def test_faulty_per_spin_values(tmp_path):
    rates = {"file": write(tmp_path, "1\n-2\n3\n", "rates.txt")}
    assert "the rate of spin 2 is negative" in refusal(spec_of({"spins": 3, "decay": rates}))
    assert "has 3 values for 4 spins" in refusal(spec_of({"decay": rates}))


@pytest.mark.parametrize(
    "array",
    [np.array([{}, {}], dtype=object), np.array([1j, 2]), np.ones((2, 1, 1)), np.ones(0), np.array(["1"])],
)
def test_npy_files_hold_real_numbers_and_no_pickles(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert "save" in refusal(spec_of({"spins": {"positions": tmp_path / "a.npy"}}))


def test_truncated_and_oversized_files(tmp_path):
    np.save(tmp_path / "a.npy", np.arange(100.0))
    cut = write(tmp_path, (tmp_path / "a.npy").read_bytes()[:300], "cut.npy")
    assert "is not a .npy array" in refusal(spec_of({"spins": {"positions": cut}}))
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    assert "past the limit of 256 MiB" in refusal(spec_of({"spins": {"positions": tmp_path / "big.csv"}}))


def test_files_are_found_beside_the_spec_and_read_again_after_an_edit(tmp_path):
    write(tmp_path, "1\n2\n", "user's folder/data/a.txt")
    write(tmp_path, "3\n4\n", "user's folder/data/b.txt")
    text = "model: {spins: 2}\ntimes: [1]\nvary: {decay.file: [data/a.txt, 'data\\b.txt']}"
    path = write(tmp_path, text, "user's folder/spec.yaml")
    assert [problem.model.rate(Decay).tolist() for problem in problems(path)] == [[1, 2], [3, 4]]
    write(tmp_path, "5\n6.5\n", "user's folder/data/a.txt")
    assert problems(path)[0].model.rate(Decay).tolist() == [5, 6.5]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    arrays(float, st.tuples(st.just(2), st.integers(1, 4)), elements=st.floats(-1e9, 1e9)),
    st.sampled_from([(",", "."), (" ", "."), ("\t", "."), (";", "."), (";", ",")]),
    st.booleans(),
)
def test_written_numbers_are_read_back_exactly(tmp_path_factory, values, marks, has_header):
    rows = [[f"c{k}" for k in range(values.shape[1])]] * has_header
    rows += [[f"{value:.17e}".replace(".", marks[1]) for value in row] for row in values]
    path = write(tmp_path_factory.getbasetemp(), "\n".join(map(marks[0].join, rows)), "numbers.csv")
    assert np.array_equal(read_table(path, decimal_comma=values.shape[1] == 1).values, values)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*',; \t\n\n"#|-.e', "1", "25", "0.5", "x", "id", "nan"]), max_size=14))
def test_any_text_is_finite_positions_or_a_named_error(tmp_path_factory, tokens):
    path = write(tmp_path_factory.getbasetemp(), "".join(tokens), "any.csv")
    try:
        points = read_positions.__wrapped__(Source.at(path)).values
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert points.size and np.isfinite(points).all()
