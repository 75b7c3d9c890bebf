"""From a spec to the arrays that solvers take."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from spec_files import model_of, problems, refusal, spec_of

from ddtwa.model import AllToAll, DenseMatrix, Field, LatticeCoupling, Pulse

CAVITY = {"cavity": {"g": 1, "kappa": 1}}
SPECTRUM = {"max_delay": 10, "frequencies": {"start": -2, "stop": 2, "points": 5}}


def strengths(spins, **coupling):
    return model_of(spins=spins, couplings={"zz": coupling}).couplings[0].strengths


def test_structured_couplings_need_no_matrix():
    assert strengths(10_000_000, strength=2, divide_by_n=True) == AllToAll(10_000_000, 2e-7)
    assert strengths({"lattice": [3, 3]}, cutoff=0.5) == AllToAll(9, 1)
    assert isinstance(strengths({"lattice": [215, 215, 215]}, exponent=3), LatticeCoupling)


def test_positions_give_the_power_law_of_their_distances(tmp_path):
    points = np.random.default_rng(0).normal(size=(300, 3))
    np.save(tmp_path / "p.npy", points)
    built = strengths({"positions": tmp_path / "p.npy"}, strength=-2, exponent=1.5, cutoff=0.3)
    decay = pdist(points) ** -1.5
    assert isinstance(built, DenseMatrix)
    np.testing.assert_allclose(built.matrix, squareform(-2 * decay * (decay >= 0.3)), rtol=1e-12)


def test_a_grid_of_positions_equals_the_lattice_even_on_the_cut(tmp_path):
    np.savetxt(tmp_path / "p.txt", list(np.ndindex(3, 4)))
    law = {"exponent": 3, "cutoff": 0.125}
    from_file = strengths({"positions": tmp_path / "p.txt"}, **law).dense()
    np.testing.assert_allclose(from_file, strengths({"lattice": [3, 4]}, **law).dense())
    assert from_file[0, 2] == 0.125


def test_directions():
    initial = model_of(initial=["+y", "-X", {"theta": "pi"}, {"theta": 1, "phi": "-3pi/4"}]).initial
    assert initial[:3].tolist() == [[0, 1, 0], [-1, 0, 0], [0, 0, -1]]
    np.testing.assert_allclose(initial[3], [-np.sin(1) / np.sqrt(2), -np.sin(1) / np.sqrt(2), np.cos(1)])
    assert model_of().initial.tolist() == [[0, 0, -1]]


def test_disorder_has_its_moments_and_is_independent_between_keys():
    size = 40_000
    fields = model_of(spins=size, field={"x": {"mean": 3, "std": 2}, "y": {"std": 1}}).all(Field)
    x, y = fields[0].static, fields[1].static
    assert abs(x.mean() - 3) < 4 * 2 / size**0.5
    assert abs(x.std() - 2) < 4 * 2 / (2 * size) ** 0.5
    assert abs(np.corrcoef(x, y)[0, 1]) < 4 / size**0.5
    first, again, other = (
        model_of(field={"z": {"std": 1, "seed": s}}).fields_along(2)[0].static for s in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([0], [0]),
        ({"stop": 8, "points": 1}, [8]),
        ({"start": 0.1, "stop": 0.4, "points": 4}, [0.1, 0.2, 0.3, 0.4]),
        (np.array([0, 0.01, 0.5, 3]), [0, 0.01, 0.5, 3]),
    ],
)
def test_output_times_are_exactly_those_one_would_type(times, expected):
    assert problems(spec_of(times=times))[0].times.tolist() == expected


def test_mean_coupling_scales_outputs_pulses_and_schedules():
    model = {
        "spins": {"lattice": [3]},
        "couplings": {"zz": {"strength": {"times": [0, 5], "values": [0, -3]}, "exponent": 1}},
        "field": {"x": {"times": [10], "values": [2], "shape": "step", "profile": [1, 2, 3], "offset": 4}},
        "pulses": [{"time": 2, "axis": "x", "angle": 1}, {"time": 1, "axis": "-y", "angle": "pi/2"}],
    }
    (problem,) = problems(spec_of(model, times={"values": [1, 5], "unit": "mean_coupling"}))
    # J̄ = 3 · 2 (1 + 1 + ½) / 3 = 5.
    np.testing.assert_allclose(problem.times, [0.2, 1])
    np.testing.assert_allclose(problem.model.breakpoints, [0, 0.2, 0.4, 1, 2])
    assert [pulse.axis for pulse in problem.model.all(Pulse)] == [(0, -1, 0), (1, 0, 0)]
    assert problem.model.all(Pulse)[0].time == problem.times[0]
    field = problem.model.fields_along(0)[0]
    assert (field.static + field.profile * field.schedule.at(0)).tolist() == [6, 8, 10]


@pytest.mark.parametrize(
    ("model", "sections", "expected"),
    [
        ({"spins": 1e9}, {}, "write spins: {total: 1000000000}"),
        ({"spins": {"lattice": [1000] * 3}}, {}, "[271, 271, 271] would fit"),
        ({"spins": {"lattice": [2] * 4}}, {}, "1 to 3 axes"),
        ({"spins": 10_000, "couplings": {"zz": {"file": "J.npy"}}}, {}, "at most 8,192 spins"),
        ({"couplings": {"zz": {"file": "J.npy", "exponent": 1}}}, {}, "takes no exponent or cutoff"),
        ({"spins": {"lattice": [9]}, "couplings": {"zz": {"exponent": 1, "cutoff": 3}}}, {}, "every pair"),
        ({}, {"times": {"stop": 1, "unit": "mean_coupling"}}, "the mean coupling is zero"),
        ({"spins": 1000}, {"times": {"stop": 1}, "observe": {"pairs": ["zz"]}}, "at most 9 output times"),
        ({}, {"observe": {"spectrum": SPECTRUM}}, "write of: sigma_minus for the light of the spins"),
        (CAVITY, {"observe": {"spectrum": SPECTRUM | {"delays": 5}}}, "set delays to at least 8"),
        (
            CAVITY | {"pulses": [{"time": 2, "axis": "x", "angle": 1}]},
            {"observe": {"spectrum": SPECTRUM}},
            "end the output times later",
        ),
    ],
)
def test_what_does_not_fit_is_refused_with_what_would(model, sections, expected):
    assert expected in refusal(spec_of(model, **sections))


def test_solver_jobs_import_nothing_heavy_through_the_spec():
    code = "import sys, ddtwa.spec.build.experiment, ddtwa.spec.load.sources; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"ruamel.yaml", "numba", "scipy", "xarray", "matplotlib", "typer"} & set(loaded.split())
