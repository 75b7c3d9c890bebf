"""Waveforms as people have them: bare samples, complex drives, and corners from arithmetic."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from spec_files import model_of, refusal, spec_of, write

import ddtwa

DRIVE = np.array([0.2 + 0.1j, -0.3j, 0.25, 0])
TIMES = 0.5 * np.arange(4)


def field_from(**waveform):
    return {"spins": 1, "field": {"x": {"waveform": waveform}}}


def drive_from(**waveform):
    return {"spins": 1, "cavity": {"g": 0, "drive": {"waveform": waveform}}}


def spin_z(spec):
    return ddtwa.run(spec | {"solvers": {"exact": {}, "mean_field": {}}}).Sz.values


@pytest.mark.parametrize(
    ("content", "column"),
    [("1\n3\n0.5\n0\n", None), ("omega\n1\n3\n0.5\n0\n", None), ("1, 3, 0.5, 0\n", None),
     ("[1, 3, 0.5, 0]", None), ("phase,omega\n9,1\n9,3\n9,0.5\n9,0\n", "omega")],
)  # fmt: skip
@pytest.mark.parametrize(("shape", "area"), [("linear", 0.25 * 4), ("step", 0.25 * 4.5)])
def test_samples_turn_a_spin_by_their_area(tmp_path, content, column, shape, area):
    model = field_from(file=write(tmp_path, content, "w.csv"), column=column, spacing=0.25, shape=shape)
    np.testing.assert_allclose(spin_z(spec_of(model, times=[2])), -np.cos(area) / 2, atol=1e-6)


def complex_forms(folder):
    table = np.column_stack([TIMES, DRIVE])
    np.save(folder / "samples.npy", DRIVE)
    np.save(folder / "table.npy", table)
    np.savetxt(folder / "numpy.txt", table)
    np.savetxt(folder / "numpy.csv", table, delimiter=",")
    np.savez(folder / "a.npz", t=TIMES, eta=DRIVE)
    savemat(folder / "a.mat", {"t": TIMES, "eta": DRIVE}, do_compression=True)
    frame = pd.DataFrame({"t": TIMES, "eta": DRIVE})
    frame.to_csv(folder / "pandas.csv")
    pd.DataFrame({"t": TIMES, "Q": DRIVE.imag, "I": DRIVE.real}).to_csv(folder / "parts.csv", index=False)
    return [
        {"file": folder / "samples.npy", "spacing": 0.5},
        *({"file": folder / name} for name in ("table.npy", "numpy.txt", "numpy.csv", "pandas.csv")),
        *({"file": folder / name, "array": ["t", "eta"]} for name in ("a.npz", "a.mat")),
        {"file": write(folder, "0.2+0.1i\n-0-0.3i\n0.25\n0\n", "matlab.txt"), "spacing": 0.5},
        {"file": folder / "parts.csv", "column": ["I", "Q"]},
        {"file": np.column_stack([DRIVE.real, DRIVE.imag]), "column": [1, 2], "spacing": 0.5},
        {"file": DRIVE, "spacing": 0.5},
        {"file": frame.set_index("t")},
    ]


def test_a_complex_drive_in_every_form(tmp_path):
    for waveform in complex_forms(tmp_path):
        stored = ddtwa.load_spec(spec_of(drive_from(**waveform))).model_dump(mode="json")
        drive = model_of(**stored["model"]).cavity.drive
        assert (drive.times.tolist(), drive.values.tolist()) == (TIMES.tolist(), DRIVE.tolist()), waveform


def test_a_complex_drive_displaces_an_empty_cavity_by_its_area():
    model = drive_from(file=DRIVE, spacing=0.5)
    result = ddtwa.run(spec_of(model, times=[2], solvers={"exact": {}, "mean_field": {}}))
    amplitude = result.amplitude_re + 1j * result.amplitude_im
    np.testing.assert_allclose(amplitude, -1j * np.trapezoid(DRIVE, TIMES), atol=1e-6)


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        ("1\n3\n5\n", {}, "For samples without times, give their spacing"),
        ("0 1\n1 3\n", {"spacing": 1}, "If the first holds the times, remove spacing"),
        ("t,a\n0,1\n1,3\n", {"spacing": 1, "column": "a"}, "column 1 't' may hold the times"),
        ("Q,I,t\n0,1,0\n1,3,1\n", {"column": ["I", "Q"]}, "column 3 't' may hold the times"),
        ("0 1j\n1 3\n", {}, "model.field.x: this waveform is complex, which only a mode's drive"),
        ("0 1\n1+1j 3\n", {}, ":2: 1+1j in column 1 cannot be used here"),
        ("0 1j 1\n1 3 1\n", {"column": [2, 3]}, "a real and an imaginary part cannot be complex"),
        ("0 1 1\n1 3 1\n", {"column": [1, 2]}, "put the times first"),
        ("0 1 1\n1 3 1\n", {"column": [2]}, "waveform.column: a list names two columns"),
    ],
)
def test_a_faulty_waveform(tmp_path, content, keys, expected):
    assert expected in refusal(spec_of(field_from(file=write(tmp_path, content, "w.csv"), **keys)))


@pytest.mark.parametrize(
    "header",
    ["duration,amplitude", "Pulse duration (µs),Omega", "dur_ns,amp", "dt,omega", "length,value",
     "amplitude,duration", "# duration,amplitude"],
)  # fmt: skip
def test_durations_are_refused_by_name(tmp_path, header):
    path = write(tmp_path, f"{header}\n0.1,1\n0.2,2\n0.4,3\n", "w.csv")
    assert "holds durations, not times" in refusal(spec_of(field_from(file=path)))


def test_a_corner_that_falls_behind_by_rounding_is_a_jump():
    pulse = {"times": [0, "3*tau", 0.3], "values": [4, 4, 0]}
    spec = spec_of({"spins": 1, "field": {"x": pulse}}, parameters={"tau": 0.1}, times=[1])
    np.testing.assert_allclose(spin_z(spec), -np.cos(1.2) / 2, atol=1e-6)
    from_table = field_from(file=[[0, 4], [3 * 0.1, 4], [0.3, 0]])
    np.testing.assert_allclose(spin_z(spec_of(from_table, times=[1])), -np.cos(1.2) / 2, atol=1e-6)


@pytest.mark.parametrize("start", [0, 0.25])
@pytest.mark.parametrize("shape", ["linear", "step"])
def test_a_pulse_can_be_swept_from_no_length(start, shape):
    pulse = {"times": [start, start, *[f"{start} + hold"] * 2], "values": [0, 5, 5, 0], "shape": shape}
    spec = spec_of({"spins": 1, "field": {"x": pulse}}, parameters={"hold": 1}, vary={"hold": [0, 0.2]})
    np.testing.assert_allclose(spin_z(spec)[..., -1], [-np.cos([0, 1]) / 2] * 2, atol=1e-6)
    assert ddtwa.run(spec).Sz.sel(hold=0).values.tolist() == [[-0.5, -0.5]]


def test_a_formula_is_as_long_as_it_is_written():
    formula = " + ".join(f"w*cos({k}*w*t)/{k}^2" for k in range(1, 121))
    spec = spec_of({"spins": 1, "field": {"x": formula}}, parameters={"w": "1/30"}, times=[1])
    assert len(formula) < 5000 < len(formula.replace("w", repr(1 / 30)))
    area = sum(np.sin(k / 30) / k**3 for k in range(1, 121))
    np.testing.assert_allclose(spin_z(spec), -np.cos(area) / 2, atol=1e-6)
    spec["model"]["field"]["x"] = f"{formula} + {formula} + {formula}"
    assert "limited to 5,000 characters" in refusal(spec)
