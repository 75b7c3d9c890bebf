"""Sweeps, cases, presets and the canonical form of a spec."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spec_files import problems, refusal, spec_of, write

from ddtwa import load_spec
from ddtwa.errors import InputError
from ddtwa.model import Pulse
from ddtwa.model.channels import Decay
from ddtwa.spec.load.sweep import expand
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.model import ModelSpec
from ddtwa.spec.schema.spec import Spec

PULSE = {"time": 1, "axis": "x", "angle": "pi"}


def sweep_of(model=None, **sections):
    return expand(load_spec(spec_of(model, **sections)))


def test_points_are_the_outer_product_in_c_order():
    sweep = sweep_of(
        vary={"field.x": [1, 2.5], "spins": [3.0, "1e1", 5]}, cases={"a": None, "b": {"decay": 1}}
    )
    assert sweep.dims == {"case": ["a", "b"], "field_x": [1, 2.5], "spins": [3, 10, 5]}
    assert [type(values[0]) for values in sweep.dims.values()] == [str, float, int]
    assert sweep.keys == {"field_x": "field.x", "spins": "spins"}
    assert [point.index for point in sweep.points] == list(np.ndindex(2, 2, 3))
    for point in sweep.points:
        case, drive, size = point.index
        model = point.experiment.model
        assert (model.decay, model.field.x, model.spins) == (case, [1, 2.5][drive], [3, 10, 5][size])


@pytest.mark.parametrize(
    ("model", "key", "values", "coordinates"),
    [
        ({"pulses": [PULSE]}, "pulses.0.angle", ["pi/2", 1], [math.pi / 2, 1]),
        ({"spins": None}, "spins.lattice", [[2, 2], [3, 3]], None),
        ({"spins": {"lattice": [2]}}, "spins.lattice", [[2, 2], [3, 3]], ["[2, 2]", "[3, 3]"]),
        ({"spins": {"lattice": [2]}}, "spins.lattice", [[4], 8], [4, 8]),
        ({"spins": {"lattice": [2]}}, "spins.periodic", [False, True], ["false", "true"]),
        ({}, "initial", ["+x", {"theta": 1.0}], ["+x", "{theta: 1}"]),
        ({}, "cavity", [None, {"g": 1}], ["null", "{g: 1}"]),
        ({"cavity": {"g": 1}}, "cavity.drive", [1, 2], [1, 2]),
        ({"cavity": {"g": 1}}, "cavity.drive", [1, 2j], ["1", "0.0+2.0j"]),
        ({"colored_noise": {"sigma": 1}}, "colored_noise.tau", [1, math.inf], [1, math.inf]),
        ({}, "decay", np.array([0.5, 1]), [0.5, 1]),
        ({}, "decay", {"start": 0, "stop": 0.4, "points": 5}, [0, 0.1, 0.2, 0.3, 0.4]),
        ({}, "decay", {"start": 0.001, "stop": 1, "points": 4, "scale": "log"}, [0.001, 0.01, 0.1, 1]),
        ({}, "spins", {"start": 10, "stop": 100, "points": 3, "scale": "log"}, [10, 32, 100]),
        ({}, "decay.file", ["/data/a/r.csv", "/data/b/r.csv"], ["a/r.csv", "b/r.csv"]),
    ],
)
def test_any_key_can_vary(model, key, values, coordinates):
    sweep = sweep_of(model, vary={key: values})
    assert sweep.dims == {key.replace(".", "_"): coordinates or [str(value) for value in values]}
    assert len({point.experiment.model_dump_json() for point in sweep.points}) == len(sweep.points)


def test_a_case_may_empty_a_list_whose_entry_is_varied():
    model = {"pulses": [{"time": 1, "axis": "x", "angle": "pi"}]}
    spec = spec_of(model, cases={"ramsey": {"pulses": []}, "echo": {}}, vary={"pulses.0.time": [0.5]})
    assert [[pulse.time for pulse in each.model.all(Pulse)] for each in problems(spec)] == [[], [0.5]]


def test_cases_merge_replace_and_remove():
    model = {"cavity": {"g": 1, "kappa": 2}, "field": {"x": 1, "z": {"std": 1}}, "decay": 1}
    cases = {
        "merged": {"cavity": {"kappa": 3}, "field": {"z": {"mean": 5, "std": 0}}},
        "other form": {"field": {"z": {"times": [0], "values": [7]}}},
        "removed": {"cavity": None, "decay": None},
    }
    built = problems(spec_of(model, cases=cases, vary={"cavity.detuning": [9]}))
    merged, other, removed = (problem.model for problem in built)
    assert (merged.cavity.g, merged.cavity.kappa, merged.cavity.detuning) == (1, 3, 9)
    assert (merged.fields_along(0)[0].static, merged.fields_along(2)[0].static) == (1, 5)
    assert (other.fields_along(2)[0].static, other.fields_along(2)[0].schedule.peak) == (0, 7)
    assert (removed.cavity, removed.rate(Decay)) == (None, 0)


def test_cases_may_supply_what_the_model_leaves_out():
    spec = {"model": {}, "times": [1], "cases": {"few": {"spins": 2}, "many": {"spins": 9}}}
    assert [problem.model.sites for problem in problems(spec)] == [2, 9]
    assert "model.spins: this key is missing" in refusal(spec | {"cases": {"few": {"spins": 2}, "none": {}}})


@pytest.mark.parametrize(
    ("sections", "expected"),
    [
        ({"vary": {"decay": [1, "1.0"]}}, "1.0 is listed twice"),
        ({"vary": {"decay": []}}, "the list is empty"),
        ({"vary": {"field": [{}], "field.x": [1]}}, "this overlaps field"),
        ({"vary": {"solvers.ddtwa.dt": [1]}}, "only keys of model can vary"),
        ({"vary": {"spins.lattice": [[2]]}}, "the model has 4 where lattice should be"),
        ({"vary": {"decay": [1]}, "cases": {"a": {"decay": 0}}}, "remove it from the case or from vary"),
        ({"vary": {"decay": {"start": 0, "stop": 1, "points": 3, "scale": "log"}}}, "above 0"),
        (
            {"vary": dict.fromkeys(["decay", "pump", "field.x"], range(1000))},
            "1,000,000,000 points, past the",
        ),
        ({"times": [0, 0]}, "times must increase"),
        ({"times": [2, 1]}, "times must increase"),
        ({"times": [-1]}, "-1 is negative"),
        ({"times": {"stop": 0}}, "set points: 1"),
        ({"times": {"stop": 1, "points": 1e12}}, "write 100,000 or less"),
        ({"solvers": {"ddtwa": {"trajectories": 1e12}}}, "write 1,000,000,000 or less"),
    ],
)
def test_faulty_sweeps(sections, expected):
    assert expected in refusal(spec_of(**sections))


def test_spellings_of_a_number_dump_alike(tmp_path):
    text = "model: {spins: X, decay: X, cavity: {g: X, drive: X}}\ntimes: [X]\nvary: {pump: [X]}\n"
    text += "cases: {a: {field: {x: X}}}\nsolvers: {ddtwa: {trajectories: X, dt: X}}"
    specs = [load_spec(write(tmp_path, text.replace("X", one))) for one in ("1", "1.0", "1e0", "+10e-1")]
    assert len({spec.model_dump_json() for spec in specs}) == 1


def test_null_options_take_their_defaults():
    nulls = spec_of({"cavity": None, "decay": None}, solvers={"ddtwa": {"dt": None}}, vary=None, plot=None)
    assert load_spec(nulls) == load_spec(spec_of())


numbers = st.floats(-1e9, 1e9)
rates = st.floats(0, 1e9)
per_spin = numbers | st.lists(numbers, min_size=4, max_size=4) | st.fixed_dictionaries({"std": rates})
amplitudes = st.builds(complex, numbers, numbers)
models = st.fixed_dictionaries(
    {},
    optional={
        "initial": st.sampled_from(["x", "-y"]) | st.fixed_dictionaries({"theta": numbers, "phi": numbers}),
        "field": st.fixed_dictionaries({"z": per_spin | st.just({"times": [0, 1], "values": [1, 2]})}),
        "cavity": st.fixed_dictionaries({"g": per_spin, "initial": amplitudes, "drive": amplitudes}),
        "colored_noise": st.fixed_dictionaries(
            {"sigma": rates, "tau": st.sampled_from([0.5, math.inf]), "collective": st.booleans()}
        ),
        "decay": rates,
    },
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(models, st.text(max_size=5))
def test_a_stored_spec_is_read_back_whole(model, label):
    spec = load_spec(spec_of(model, cases={label: model}, solvers={label: {"method": "steady_state"}}))
    text = spec.model_dump_json()
    assert load_spec(text) == Spec.model_validate_json(text) == load_spec(spec) == spec
    experiment = expand(spec).points[0].experiment
    assert experiment.model == spec.model
    assert Experiment.model_validate_json(experiment.model_dump_json()) == experiment


scalars = st.floats() | st.integers() | st.sampled_from([None, True, "", "x", "pi", "1e3", "/", "\0"])
inner_keys = st.sampled_from(
    ["x", "zz", "g", "std", "file", "times", "values", "lattice", "stop", "decay", "0"]
)
anything = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(inner_keys, inner, max_size=3),
    max_leaves=6,
)
KEYS = [*Spec.model_fields, *ModelSpec.model_fields]


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.sampled_from(KEYS), anything)
def test_any_value_builds_or_is_an_input_error(key, value):
    try:
        built = problems(spec_of() | {key: value} if key in Spec.model_fields else spec_of({key: value}))
    except InputError as error:
        assert "pydantic" not in str(error)
    else:
        assert built and all(np.isfinite(problem.times).all() for problem in built)


def test_quick_preset_shrinks_what_the_overrides_leave_unsaid():
    many = {"method": "ddtwa", "trajectories": 5000}
    spec = spec_of(
        solvers={"a": many, "b": many, "exact": {}},
        vary={"decay": [1, 2, 3, 4, 5], "pump": [1, 2], "field.x": [1]},
        cases={"kept": {}, "dropped": {}},
        quick={
            "model": {"spins": 2},
            "solvers": {"b": {"trajectories": 512}, "exact": None},
            "vary": {"pump": [1, 2, 3, 4], "field.x": None},
            "cases": {"dropped": None},
        },
    )
    quick = load_spec(spec, preset="quick")
    assert {label: solver.trajectories for label, solver in quick.solvers.items()} == {"a": 256, "b": 512}
    assert expand(quick).dims == {"case": ["kept"], "decay": [1, 3, 5], "pump": [1, 2, 3, 4]}
    assert (quick.model.spins, load_spec(spec).model.spins) == (2, 4)
    assert load_spec(load_spec(spec), preset="quick") == quick
