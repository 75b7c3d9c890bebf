"""Seeded random specs of atoms with levels that an exact solver can still take."""

import numpy as np

from benchmarks.accuracy.random_models import Spec, between, pick, spin_count

_NAMES = ["g", "e", "r"]


def random_level_spec(seed: int) -> Spec:
    """Returns a spec without solvers. Its `plot` names the variable that its user would look at."""
    random = np.random.default_rng(seed)
    families = (_spin_array, _rydberg_chain, _open_ladder, _laser, _spinor_gas, _cavity)
    model, stop = families[seed % len(families)](random)
    observe, variable = _output(random, model)
    times = {"stop": stop, "points": pick(random, 2, 11, 21)}
    return {"model": model, "times": times, "observe": observe, "plot": {"y": variable}}


def _drive(lower: str, upper: str, strength: float) -> Spec:
    return {"operator": f"sigma({lower}, {upper}) + sigma({upper}, {lower})", "strength": strength}


def _ladder(random: np.random.Generator) -> Spec:
    local = [_drive("g", "e", between(random, 0.3, 1)), _drive("e", "r", between(random, 0.3, 1))]
    local.append({"operator": "sigma(r, r)", "strength": pick(random, 0, 0, -1)})
    return {"levels": _NAMES, "local": local}


def _spin_array(random: np.random.Generator) -> tuple[Spec, float]:
    spin, shape = pick(random, (1, [8]), (1, [2, 4]), (1.5, [6]), (1.5, [2, 3]))
    count, exponent = int(np.prod(shape)), pick(random, 1, 3, 6)
    pattern = [pick(random, "+z", "-z") for _ in range(count)]
    model = {"spins": {"lattice": shape}, "levels": {"spin": spin}}
    model["initial"] = pick(random, "+x", "+x", spin - 1, pattern)
    model["local"] = [{"operator": "s_z^2", "strength": pick(random, 0, 0.5, 2)}]
    model["interactions"] = [
        {"operator": "s_z", "strength": pick(random, 0, 1), "exponent": exponent},
        {"exchange": "s_minus", "strength": pick(random, -0.25, 0.5), "exponent": exponent},
    ]
    return model, between(random, 0.2, 3)


def _rydberg_chain(random: np.random.Generator) -> tuple[Spec, float]:
    model = _ladder(random) | {"spins": {"lattice": pick(random, [8], [2, 4])}}
    model["interactions"] = [{"operator": "sigma(r, r)", "strength": between(random, 0.1, 6), "exponent": 6}]
    return model, between(random, 1.5, 8)


def _open_ladder(random: np.random.Generator) -> tuple[Spec, float]:
    model = _ladder(random) | {"spins": pick(random, 8, {"total": 8})}
    model["interactions"] = [{"operator": "sigma(r, r)", "strength": between(random, 0.05, 3)}]
    model["jumps"] = [{"operator": "sigma(g, e)", "rate": between(random, 0.2, 2)}]
    return model, between(random, 1.5, 8)


def _laser(random: np.random.Generator) -> tuple[Spec, float]:
    model = {"spins": pick(random, 8, {"total": 8}), "levels": _NAMES}
    model["local"] = [_drive("g", "r", between(random, 0.2, 2))]
    model["jumps"] = [
        {"operator": "sigma(e, r)", "rate": between(random, 0.5, 3)},
        {"operator": "sigma(g, e)", "rate": between(random, 0.05, 1), "collective": True},
    ]
    return model, between(random, 1, 6)


def _spinor_gas(random: np.random.Generator) -> tuple[Spec, float]:
    spin, count = pick(random, (1, 8), (1, 16), (1, 32), (2, 8))
    model = {"spins": count, "levels": {"spin": spin}, "initial": pick(random, "+x", 0)}
    model["local"] = [{"operator": "s_z^2", "strength": pick(random, 0, -0.5, 1)}]
    model["interactions"] = [
        pick(random, {"operator": "s_z"}, {"exchange": "s_minus"}) | {"divide_by_n": True}
    ]
    return model, round(between(random, 0.5, 10) / spin, 2)


def _cavity(random: np.random.Generator) -> tuple[Spec, float]:
    model = {
        "spins": pick(random, 8, 10),
        "levels": _NAMES,
        "initial": pick(random, "e", "r", {"g": 1, "r": 1}),
    }
    model["local"] = [_drive("e", "r", between(random, 0.2, 1))]
    model["cavity"] = {"operator": "sigma(g, e)", "g": 1, "kappa": 0, "detuning": pick(random, 0, 1, 3)}
    return model, between(random, 1, 12)


def _output(random: np.random.Generator, model: Spec) -> tuple[Spec, str]:
    count, is_spin = spin_count(model), model["levels"] != _NAMES
    operators = {"operators": {"own": "s_x^2" if is_spin else "sigma(g, r) + sigma(r, g)"}}
    options = [({}, "population"), ({}, "population"), ({}, "var_population"), (operators, "operator_mean")]
    if isinstance(model["spins"], dict) and "lattice" in model["spins"]:
        halves = {"left": {"last": count // 2 - 1}, "right": {"first": count // 2}}
        options += [({"sites": True}, "site_population"), ({"groups": halves}, "group_population")]
    if is_spin:
        options += [({}, "Sx"), ({}, "var_Sy")]
    if "cavity" in model:
        options += [({}, "photons")] * 2
    return pick(random, *options)
