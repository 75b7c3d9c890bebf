"""The keys of atoms with levels: what they build, what they refuse, and how `ddtwa check` shows them."""

import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import ddtwa
from ddtwa.cli.summary import summarise
from ddtwa.errors import InputError
from ddtwa.model import Coupling, Field
from ddtwa.runner.plan import plan_sweep
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import expand

SCHEMA = json.loads((Path(__file__).resolve().parents[2] / "config/schema.json").read_bytes())
SPIN, N_E, HALF = {"levels": {"spin": 1}}, "sigma(e, e)", np.sqrt(0.5)


def spec(model=None, **keys):
    return {"model": {"spins": 3, "levels": ["g", "e", "r"]} | (model or {}), "times": [1]} | keys


def models(given):
    return [build(point.experiment).model for point in expand(ddtwa.load_spec(given)).points]


@pytest.mark.parametrize(
    ("model", "kets"),
    [
        ({}, [[1, 0, 0]]),
        ({"initial": "r"}, [[0, 0, 1]]),
        ({"initial": {"g": 1, "e": "1j"}}, [[HALF, 1j * HALF, 0]]),
        ({"initial": ["g", {"e": 2}, "r"]}, np.eye(3)),
        ({"levels": [0, 1, 2], "initial": [2, 1, 0]}, np.eye(3)[::-1]),
        ({"levels": ["x", "y", "z"], "initial": "y"}, [[0, 1, 0]]),
        (SPIN, [[0, 0, 1]]),
        (SPIN | {"initial": 0}, [[0, 1, 0]]),
        (SPIN | {"initial": "+x"}, [[0.5, HALF, 0.5]]),
        (SPIN | {"initial": {"theta": "pi/2", "phi": "pi"}}, [[0.5, -HALF, 0.5]]),
        (SPIN | {"initial": ["+z", {"0": 1}, -1]}, np.eye(3)),
        ({"levels": {"spin": "3/2"}, "initial": "-1/2"}, [[0, 0, 1, 0]]),
    ],
)
def test_each_form_of_initial_gives_its_state_and_suits_the_schema(model, kets):
    assert jsonschema.Draft202012Validator(SCHEMA).is_valid(spec(model))
    np.testing.assert_allclose(models(spec(model))[0].atoms.initial, kets, atol=1e-12)


@pytest.mark.parametrize(
    ("keys", "kets"),
    [
        ({"cases": {"a": {}, "b": {"initial": {"r": 1}}}}, [[HALF, HALF, 0], [0, 0, 1]]),
        ({"vary": {"initial.e": [0, -1]}}, [[1, 0, 0], [HALF, -HALF, 0]]),
        ({"vary": {"initial": ["e", {"r": 1}]}}, [[0, 1, 0], [0, 0, 1]]),
        (
            {
                "parameters": {"g": 0, "r": 2},
                "cases": {"a": {"initial": "g"}, "b": {"initial": {"g": "g", "r": "r"}}},
            },
            [[1, 0, 0], [0, 0, 1]],
        ),
    ],
)
def test_cases_and_vary_change_the_amplitudes(keys, kets):
    found = models(spec({"initial": {"g": 1, "e": 1}}, **keys))
    np.testing.assert_allclose([model.atoms.initial[0] for model in found], kets, atol=1e-12)


def test_a_varied_amplitude_or_state_labels_its_dimension():
    base = {"initial": {"g": 1, "e": 1}}
    assert expand(ddtwa.load_spec(spec(base, vary={"initial.e": [0, "1/2"]}))).dims == {"initial_e": [0, 0.5]}
    assert expand(ddtwa.load_spec(spec(SPIN, vary={"initial": [-1, 0]}))).dims == {"initial": [-1, 0]}


def test_a_case_may_put_a_direction_in_the_place_of_amplitudes():
    (model,) = models(spec(SPIN | {"initial": {"0": 1}}, cases={"up": {"initial": {"theta": 0}}}))
    np.testing.assert_allclose(model.atoms.initial, [[1, 0, 0]])


def energies(model, time=0.0):
    """Returns the energy of e above g on each site."""
    total = np.zeros(model.sites)
    for field in model.all(Field):
        axis = model.axes[field.axis].real
        moving = field.profile * field.schedule.at(np.array([time]))[0] if field.schedule else 0
        total += (field.static + moving) * (axis[1, 1] - axis[0, 0]) / 2
    return total


@pytest.mark.parametrize("classes", [{}, {"multiplicity": 50}])
@pytest.mark.parametrize(
    ("strength", "expected"),
    [
        ("2*g", [6, 6, 6]),
        ([1, 2, "g"], [1, 2, 3]),
        ({"file": "h.txt"}, [4, 5, 6]),
        ({"mean": 2, "std": 0}, [2, 2, 2]),
        ("g*t", [1.5, 1.5, 1.5]),
        ({"times": [0, 1], "values": [0, 2], "profile": [1, 0, -1]}, [1, 0, -1]),
        ([1, {"waveform": "t", "profile": [2, 4, 6]}], [2, 3, 4]),
    ],
)
def test_a_local_strength_is_anything_that_a_field_can_be(strength, expected, classes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("h.txt", [4, 5, 6])
    local = [{"operator": f"{N_E} + g*sigma(r, r)", "strength": strength}]
    (model,) = models(spec({"local": local} | classes, parameters={"g": 3}))
    np.testing.assert_allclose(energies(model, 0.5), expected, atol=1e-9)


def test_a_drawn_strength_differs_by_realisation_and_lies_on_quantiles_in_classes():
    local = [{"operator": N_E, "strength": {"std": 1}}]
    loaded = ddtwa.load_spec(spec({"local": local, "realizations": 2}))
    assert not np.allclose(*(energies(build(loaded, number).model) for number in (0, 1)))
    (model,) = models(spec({"local": local, "spins": {"total": 1e6, "classes": 5}}))
    ordered = np.sort(energies(model))
    np.testing.assert_allclose(ordered, -ordered[::-1], atol=1e-9)


@pytest.mark.parametrize(
    ("spins", "keys"),
    [
        ({"lattice": [3]}, {"exponent": 3}),
        ({"positions": [[0], [1], [2]]}, {"exponent": 3}),
        (3, {"file": "J.txt"}),
    ],
)
def test_an_interaction_takes_geometries_and_files(spins, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("J.txt", [[0, 1, 1 / 8], [1, 0, 1], [1 / 8, 1, 0]])
    (model,) = models(spec({"spins": spins, "interactions": [{"operator": N_E, "strength": 3} | keys]}))
    # The trace of the projector, 1/3, turns into a field of that share of each atom's bonds.
    np.testing.assert_allclose(energies(model), [1.125, 2, 1.125])
    assert len(model.all(Coupling)) == 1


REFUSED = [
    ({"levels": ["g"]}, "levels.*at least two"),
    ({"levels": ["g", "g"]}, "each only once"),
    ({"levels": ["g", "a b"]}, "cannot name a level"),
    ({"levels": 3}, "a list of names"),
    ({"levels": list(range(33))}, "limit of 32"),
    ({"levels": {"spin": 0.7}}, "no spin"),
    ({"levels": {"spin": 16}}, "limit of 32"),
    ({"initial": "f"}, "initial.*no level f; use g, e, r"),
    ({"initial": "+x"}, "only a spin has a direction"),
    ({"initial": {"g": 0}}, "all amplitudes are zero"),
    ({"initial": {"g": "much"}}, "initial"),
    ({"initial": ["g", "e"]}, "initial.*3"),
    ({"initial": []}, "initial"),
    ({"initial": {"file": "a.csv"}}, "no file"),
    (SPIN | {"initial": 2}, "m from -1 to 1"),
    (SPIN | {"initial": [0, 0, 1]}, "Bloch vector"),
    (SPIN | {"initial": {"theta": "much"}}, "initial.*theta"),
    ({"local": [{"operator": "sigma(g, e)"}]}, "local.0.operator.*not Hermitian"),
    ({"local": [{"operator": "s_z"}]}, "local.0.operator.*no s_z"),
    ({"local": [{"operator": [[1, 0], [0, 1]]}]}, "3 levels"),
    ({"interactions": [{"operator": "sigma(g, e)"}]}, "write exchange"),
    ({"interactions": [{}]}, "either an operator or an exchange"),
    ({"interactions": [{"operator": N_E, "exponent": 3}]}, "interactions.0.*(lattice|positions)"),
    ({"cavity": {"g": 1}}, "cavity.*sigma_minus"),
    ({"levels": None, "local": [{"operator": "s_z"}]}, "local.*levels"),
    ({"levels": None, "interactions": [{"operator": "s_z"}]}, "interactions.*levels"),
    *(
        ({key: value}, f"do not take {key}")
        for key, value in {
            "couplings": {"zz": {}},
            "field": {"x": 1},
            "pulses": [{"time": 0, "axis": "x", "angle": 1}],
            "radiation": {},
            "laser": {"rabi": 1, "direction": "x"},
            "colored_noise": {"sigma": 1, "tau": 1},
            "polarization": 0.5,
            **dict.fromkeys(("decay", "pump", "dephasing", "collective_decay", "collective_dephasing"), 1),
        }.items()
    ),
]


@pytest.mark.parametrize(("model", "message"), REFUSED)
def test_a_faulty_model_is_refused_by_name(model, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        models(spec(model))


@pytest.mark.parametrize(
    ("observe", "message"),
    [
        *(({key: ["zz"]}, f"{key}.*have no {key}") for key in ("pairs", "displacements", "structure_factor")),
        ({"paths": 1}, "have no paths"),
        ({"directions": {"theta": [1]}}, "have no directions"),
        ({"shots": 1}, "no spin, and so no shots"),
        ({"tomography": {"axis": "x", "angles": [1]}}, "no spin, and so no tomography"),
        ({"operators": {"a": "sigma(g, e)"}}, "operators.a.*not Hermitian; observe its two parts"),
        ({"operators": {"a": "sigma(g, f)"}}, "operators.a.*no level f"),
        ({"operators": {"a": "sigma(g", "g)": None}}, "in quotes"),
        ({"operators": [N_E]}, "give each operator a name"),
        ({"formulas": {"a": "population(f)"}}, "no level f.*g, e, r"),
        ({"formulas": {"a": "Sz"}}, "no Sz.*levels: {spin: S}"),
        ({"formulas": {"a": "emission"}}, "atoms with levels do not have it"),
        ({"formulas": {"a": "site_population(0, e)"}}, "needs observe.sites"),
        (
            {"spectrum": {"max_delay": 1, "frequencies": {"start": 0, "stop": 1, "points": 2}}},
            r'of: "sigma\(g, e\)"',
        ),
    ],
)
def test_a_faulty_output_is_refused_by_name(observe, message):
    with pytest.raises(InputError, match=message):
        ddtwa.run(spec(observe=observe, cross_check=False))


def test_a_varied_parameter_cannot_take_the_name_of_the_levels():
    given = spec({"local": [{"operator": N_E, "strength": "level"}]}, parameters={"level": 1})
    with pytest.raises(InputError, match="has its own level; rename"):
        plan_sweep(ddtwa.load_spec(given | {"vary": {"level": [1, 2]}}), "full")


def test_check_prints_the_levels_the_state_and_every_term():
    model = {
        "initial": {"g": 3, "r": "-4j"},
        "local": [{"operator": "sigma(g, e) + sigma(e, g)", "strength": 0.5}],
        "interactions": [{"exchange": "sigma(g, e)", "strength": 2}],
        "jumps": [{"operator": "sigma(e, r)", "rate": 0.1}],
    }
    text = " ".join(summarise(ddtwa.load_spec(spec(model))).split())
    assert "levels g, e, r initial 0.6 |g⟩ − 0.8i |r⟩ H = Σ_i h_i (|g⟩⟨e|_i + |e⟩⟨g|_i) h_i = 0.5" in text
    assert "(A_i† A_j + A_j† A_i) A = |g⟩⟨e|; J_ij = 2" in text and "D[|e⟩⟨r|_i], with γ_i = 0.1" in text
    model = {
        "levels": {"spin": 1.5},
        "local": [{"operator": "s_z^2"}],
        "cavity": {"g": 1, "operator": "s_minus"},
    }
    text = " ".join(summarise(ddtwa.load_spec(spec(model))).split())
    assert "spin 3/2, from m = 3/2 to -3/2 initial along -z H = Σ_i h_i (s_z^2)_i" in text
    assert "((s_minus)_i† a + (s_minus)_i a†)" in text
