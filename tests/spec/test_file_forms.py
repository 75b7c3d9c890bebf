"""Files that are read in one way or refused, and the formats besides text tables."""

import io
import re
import struct
import subprocess
import sys
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat
from spec_files import model_of, refusal, spec_of, write

import ddtwa
from ddtwa.cli.summary import summarise
from ddtwa.model.channels import Decay

CHAIN = np.array([[0.0, 0, 0], [1, 0, 0], [2, 0, 0]])
UPPER = np.array([[0, 1, 0.125], [0, 0, 1], [0, 0, 0]])


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


def chain_signal(spins, zz=None):
    """Three spins at x = 0, 1, 2 give 0.68205."""
    model = {"spins": spins, "initial": "+x", "couplings": {"zz": zz or {"exponent": 3}}}
    return ddtwa.run(spec_of(model, times=[0.5], solvers={"exact": {}})).Sx.item()


FORMS = {
    "error.csv": "x,y,x_err\n0,0,0.1\n1,0,0.9\n2,0,0.3\n",
    "only_error.csv": "x,x_err\n0,0.1\n1,0.9\n2,0.3\n",
    "comment.csv": "# x y x_err\n# um, um, um\n0,0,0.1\n1,0,0.9\n2,0,0.3\n",
    "units.txt": "x / um  y / um  shift / MHz\n0 0 0.1\n1 0 0.9\n2 0 0.3\n",
    "last_label.csv": "x,y\n0,0,a\n1,0,b\n2,0,c\n",
    "r.csv": 'position\n"1",0\n"2",1\n"3",2\n',
    "standard.xyz": "3\n1 2 3\nYb 0 0 0\nYb 1 0 0\nYb 2 0 0\n",
    "step.xyz": "3\nStep 10 0.5 7\nYb 0 0 0\nYb 1 0 0\nYb 2 0 0\n",
    "prose.xyz": "3\nion chain along x\nYb 0 0 0\nYb 1 0 0\nYb 2 0 0\n",
    "no_comment.xyz": "3\nYb 0 0 0\nYb 1 0 0\nYb 2 0 0\n",
    "numbers.xyz": "3\n\n70 0 0 0\n6 1 0 0\n70 2 0 0\n",
    "extended.xyz": "3\nProperties=species:S:1:pos:R:3:q:R:1\nC 0 0 0 1\nC 1 0 0 5\nC 2 0 0 2\n",
    "count.txt": "3\n0 0\n1 0\n2 0\n",
    "count_and_header.csv": "3\nx,y\n0,0\n1,0\n2,0\n",
    "isotopes.txt": "13C 0 0\n171Yb+ 1 0\nNa 2 0\n",
    "rows.json": "[[0, 0], [1, 0], [2.0, 0]]",
    "flat.json": '{"positions": [0, 1, 2]}',
    "one.npz": saved(np.savez_compressed, CHAIN),
    "matrix.mat": saved(savemat, {"r": CHAIN}, do_compression=True),
    "row.mat": saved(savemat, {"x": np.arange(3, dtype="u1")}),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_chain_in_the_forms_of_the_field(tmp_path, name):
    assert chain_signal({"positions": write(tmp_path, FORMS[name], name)}) == pytest.approx(0.68205, abs=1e-5)


DOUBTS = {
    "detuning.csv": ("x,y,z_detuning\n0,0,1\n1,0,5\n", ":1: column 3 'z_detuning' may be a coordinate"),
    "prefix.csv": ("# columns: x, y, z\n0,0,1\n1,0,5\n", ":1: column 1 'columns: x' may be a coordinate"),
    "unnamed.csv": ("position,detuning\n0,1\n1,5\n", ":1: these headings do not say which"),
    "units.csv": ("x (um),y (nm)\n0,1\n1,5\n", "differ in their units"),
    "two_units.csv": ("x,y\num,nm\n0,1\n1,5\n", "differ in their units"),
    "unit_row.csv": ("x,y\n(1.5),(2)\n0,1\n1,5\n", ":2: '(1.5)' is not a number"),
    "headings.csv": ("x,y\n0.5,1,2\n1.5,5,3\n", ":1: there are 2 headings for 3 columns"),
    "spaces.txt": ("id x in um\n1 0.5\n2 1.5\n", ":1: there are 4 headings for 2 columns"),
    "total.csv": ("ion,x,y\nA,0,1\nB,1.5,1\nC,3,1.25\nTotal,4.5,3.25\n", ":5: the row 'Total' may sum up"),
    "means.csv": ("Yb1,0,1\nYb2,1,1\nYb3,5,4\nMittel,2,2\n", ":4: the row 'Mittel' may sum up"),
    "about.csv": ("ion,x,y\nA,about 0,0\nB,1,0\nC,2,0\n", ":2: 'about 0' is not a number in column 2 'x'"),
    "about_first.csv": ("A,about 0,0\nB,1,0\nC,2,0\n", ":1: this may be a title or a faulty row"),
    "word.csv": ("x\nunknown\n1\n2\n", ":2: 'unknown' is not a number"),
    "short_first.txt": ("Yb 0\nYb 1 0 0\nYb 2 0 0\n", ":1: this may be a title or a faulty row"),
    "long_last.txt": ("A 0\nB 1\nC 2 7.5\n", ":3: this row has 3 values and others have 2"),
    "decimals.csv": ("0,5\n1,25\n2,75\n", ":1: '0,5' may be two columns or one number"),
    "count.txt": ("3\n0\n1\n2\n", ":1: this may be a position or the count"),
    "wrong_count.txt": ("4\n0 0\n1 0\n2 0\n", ":1: 4 alone on the first line counts the rows, but 3 follow"),
    "frames.xyz": ("1\na\nC 0 0 0\n1\nb\nC 1 0 0\n", "Of several frames, keep one"),
    "atom.xyz": ("1\nC 0 0 0\nC 1 0 0\n", ":2: this comment looks like an atom"),
    "order.xyz": ("1\nProperties=species:S:1:forces:R:3:pos:R:3\nC 1 2 3 0 0 0\n", ":2: this comment"),
    "octave.mat": ("# name: x\n# type: matrix\n0\n1\n# name: y\n# type: matrix\n2\n3\n", "several Octave"),
    "ragged.json": ("[[0, 0], [1]]", "row 2: its length is not that of row 1"),
    "flags.json": ("[0, true]", "row 2: this is not a number"),
    "nan.json": ("[0, NaN]", "row 2: NaN cannot be used"),
    "cut.json": ("[[0, 0],\n[1, 0", ":2: this is not valid JSON"),
    "deep.json": ("[" * 100_000, "nested too deep"),
    "twice.json": ('{"r": [0], "r": [1]}', "two with one name"),
    "appended.npy": (saved(np.save, CHAIN) * 2, "holds more than its array"),
    "pickle.npz": (saved(np.savez, np.array([{}])), "holds object values"),
    "complex.mat": (saved(savemat, {"r": CHAIN * 1j}), "row 2: 0+1j in column 1 cannot be used"),
    "struct.mat": (saved(savemat, {"r": {"x": CHAIN}}), "'r' is not an array of numbers"),
    "offsets.mat": (
        saved(savemat, {"r": sparse.csc_array(UPPER)}).replace(
            struct.pack("=4i", 0, 0, 1, 3), struct.pack("=4i", 0, 2**30, 1, 0)
        ),
        "its columns are out of order",
    ),
    "old.mat": (saved(savemat, {"r": CHAIN}, format="4"), "use save with the option -v7"),
    "hdf5.mat": (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "use save with the option -v7"),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_positions_that_could_mean_two_things(tmp_path, name):
    content, expected = DOUBTS[name]
    assert expected in refusal(spec_of({"spins": {"positions": write(tmp_path, content, name)}}))


def test_a_spin_at_the_sum_of_the_others_is_a_spin(tmp_path):
    for content in ("A,0,0\nB,1,0\nC,0,1\nD,1,1\n", "Yb 0\nYb 1\nYb 2\nBa 3\n"):
        assert model_of(spins={"positions": write(tmp_path, content, "p.csv")}).sites == 4


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.npz", saved(np.savez, r=CHAIN, J=UPPER)),
        ("a.mat", saved(savemat, {"r": CHAIN, "J": sparse.csc_array(UPPER), "note": "text"})),
        ("a.json", f'{{"r": {CHAIN.tolist()}, "J": {UPPER.tolist()}}}'),
    ],
    ids=["npz", "mat", "json"],
)
def test_one_of_several_arrays_needs_its_name(tmp_path, name, content):
    path = write(tmp_path, content, name)
    assert "several arrays; choose one of 'r', 'J'" in refusal(spec_of({"spins": {"positions": path}}))
    assert "holds no array 'R'" in refusal(spec_of({"spins": {"positions": path, "array": "R"}}))
    assert chain_signal({"positions": path, "array": "r"}) == pytest.approx(0.68205, abs=1e-5)
    assert chain_signal(3, {"file": path, "array": "J"}) == pytest.approx(0.68205, abs=1e-5)
    assert model_of(spins=3, decay={"file": path, "array": "r", "column": 1}).rate(Decay).tolist() == [
        0,
        1,
        2,
    ]


def test_a_name_needs_a_file_of_named_arrays(tmp_path):
    path = write(tmp_path, "0\n1\n", "p.csv")
    assert "remove the key array" in refusal(spec_of({"spins": {"positions": path, "array": "r"}}))
    assert "add file, or remove array" in refusal(spec_of({"couplings": {"zz": {"array": "J"}}}))


@pytest.mark.parametrize("matrix", [UPPER, UPPER.T + np.eye(3)], ids=["upper", "lower"])
def test_a_triangle_gives_each_pair_its_whole_coupling(tmp_path, matrix):
    zz = {"file": write(tmp_path, saved(np.savetxt, matrix), "J.txt")}
    assert chain_signal(3, zz) == pytest.approx(0.68205, abs=1e-5)


@pytest.mark.parametrize(
    "content", ["5 100 7\n6 250 8\n", "1,100\n2,250\n", "id;g\n1;100\n2;250", "a 100\nb 250"]
)
def test_columns_count_from_one_and_include_labels(tmp_path, content):
    decay = {"file": write(tmp_path, content, "t.csv"), "column": 2}
    assert model_of(spins=2, decay=decay).rate(Decay).tolist() == [100, 250]


@pytest.mark.parametrize(
    ("content", "column", "expected"),
    [
        ("1 2\n3 4\n", 0, "its number counting from 1"),
        ("1 2\n3 4\n", 3, "no single column 3; choose one of 1, 2. A number counts from 1"),
        ("1 2\n3 4\n", "2", "takes no quotes"),
        ("a 2\nb 4\n", 1, ":1: 'a' is not a number in column 1"),
        (",0,1,2\n0,5,6,7\n1,5,6,7\n", 2, "may be counted from 1, or be the one headed 2"),
    ],
)
def test_faulty_column(tmp_path, content, column, expected):
    decay = {"file": write(tmp_path, content, "t.csv"), "column": column}
    assert expected in refusal(spec_of({"spins": 2, "decay": decay}))


def test_check_says_what_it_took_from_each_file(tmp_path):
    table = write(tmp_path, "Trap A\nion,x,y,x_err\nA,0,0,0.1\nB,1,0,0.2\nC,2,0,0.3\n", "ions.csv")
    arrays = write(tmp_path, saved(np.savez, J=UPPER), "J.npz")
    model = {"spins": {"positions": table}, "couplings": {"zz": {"file": arrays}}}
    model["decay"] = {"file": write(tmp_path, "1 2\n3 4\n5 6\n", "rates.txt"), "column": 2}
    printed = summarise(ddtwa.load_spec(spec_of(model, vary={"field.x": [0, 1]})))
    assert printed.replace(f"{tmp_path}/", "").split("\n\n")[1].splitlines() == [
        "spins reads ions.csv",
        "  3 rows in lines 3 to 5, columns 2 'x', 3 'y' (of 4, counted from 1)",
        "  skipped line 1 ('Trap A'), column 1 'ion' (labels), column 4 'x_err' (not used)",
        "couplings.zz reads J.npz",
        "  3 rows of the array 'J', columns 1, 2, 3 (of 3, counted from 1)",
        "  J_ij = J_ji from the upper triangle",
        "decay reads rates.txt",
        "  3 rows in lines 1 to 3, column 2 (of 2, counted from 1)",
        "  skipped column 1 (not used)",
    ]


def expanding_npz(shape, zeros):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("r.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "|u1", "fortran_order": False, "shape": shape})
        member.write(bytes(zeros))
    return file.getvalue()


def expanding_mat(shape, zeros):
    body = struct.pack("<8I", 6, 8, 6, 0, 5, 8, *shape) + struct.pack("<HH4sII", 1, 1, b"r", 2, zeros)
    packed = zlib.compress(struct.pack("<II", 14, len(body) + zeros) + body + bytes(zeros), 1)
    return saved(savemat, {}) + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(("name", "make"), [("r.npz", expanding_npz), ("r.mat", expanding_mat)])
@pytest.mark.parametrize(
    ("shape", "expected"),
    [((2**26, 3), "134,217,728"), ((2, 2), "more than its array|expands past its size")],
)
def test_a_file_that_expands_hugely_is_refused_before_it_does(tmp_path, name, make, shape, expected):
    spec = spec_of({"spins": {"positions": write(tmp_path, make(shape, 2**24), name)}})
    ddtwa.load_spec(spec)
    tracemalloc.start()
    try:
        message, peak = refusal(spec), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert re.search(expected, message)
    assert peak < 2**21


def test_only_a_matlab_file_imports_scipy(tmp_path):
    paths = [str(write(tmp_path, FORMS[name], name)) for name in ("one.npz", "rows.json", "standard.xyz")]
    code = (
        "import sys, pathlib; from ddtwa.readers.data import Source, read_positions\n"
        f"print([len(read_positions(Source.at(pathlib.Path(p))).values) for p in {paths}])\n"
        "print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[3, 3, 3]\nFalse\n"
