"""Seeded random specs that an exact solver can still take, with random initial states and outputs."""

import math
from typing import Any

import numpy as np

Spec = dict[str, Any]
_NEAREST = {"exponent": 1, "cutoff": 1}
_PAIRS = ("xx", "yy", "zz")


def random_spec(seed: int) -> Spec:
    """Returns a spec without solvers. Its `plot` names the variable that its user would look at."""
    random = np.random.default_rng(seed)
    families = (_closed_array, _closed_array, _open_array, _ising_array, _collective, _cavity, _radiating)
    model, stop = families[seed % len(families)](random)
    observe, variable = _output(random, model)
    times = {"stop": stop, "points": int(random.choice([2, 11, 21]))}
    return {"model": model, "times": times, "observe": observe, "plot": {"y": variable}}


def random_operator_spec(seed: int) -> Spec:
    """Returns such a spec with general jumps, modes or waveforms."""
    random = np.random.default_rng(seed)
    families = (_jumping_array, _collective_jumps, _dicke, _force, _ions, _ramp, _fluorescence)
    model, stop = families[seed % len(families)](random)
    observe, variable = _output(random, model)
    if "modes" in model and random.random() < 0.25:
        observe, variable = {}, "mode_photons"
    if families[seed % len(families)] is _fluorescence:
        spectrum = {
            "of": "sigma_minus",
            "max_delay": 3,
            "delays": 16,
            "frequencies": {"start": -2, "stop": 2, "points": 5},
        }
        observe, variable = {"spectrum": spectrum}, "field_correlation_re"
    times = {"stop": stop, "points": int(random.choice([2, 11, 21]))}
    return {"model": model, "times": times, "observe": observe, "plot": {"y": variable}}


def spin_count(model: Spec) -> int:
    if isinstance(model["spins"], dict) and "total" in model["spins"]:
        return int(model["spins"]["total"])
    spins = model["spins"]
    return spins if isinstance(spins, int) else spins.get("random") or math.prod(spins["lattice"])


def pick(random: np.random.Generator, *options: Any) -> Any:
    return options[random.integers(len(options))]


def between(random: np.random.Generator, low: float, high: float) -> float:
    """Returns a number that is uniform in its logarithm."""
    return float(f"{low * (high / low) ** random.random():.3g}")


def _direction(random: np.random.Generator) -> Any:
    return pick(random, "+x", "-z", "+z", {"theta": random.uniform(0.3, 2.8), "phi": random.uniform(0, 6)})


def _initial(random: np.random.Generator, model: Spec) -> Any:
    count, (up, down) = spin_count(model), pick(random, ("+z", "-z"), ("+z", "-z"), ("+x", "-x"))
    shape = model["spins"].get("lattice", [count]) if isinstance(model["spins"], dict) else [count]
    flipped = random.integers(count)
    return pick(
        random,
        _direction(random),
        "+x",
        [(up, down)[sum(place) % 2] for place in np.ndindex(*shape)],
        [up if site < count // 2 else down for site in range(count)],
        [down if site == flipped else up for site in range(count)],
        [pick(random, "+x", "-x", "+y", "+z", "-z") for _ in range(count)],
    )


def _couplings(random: np.random.Generator, law: Spec) -> Spec:
    strengths = pick(random, (0, 0, 1), (0.5, 0.5, 0), (0.5, 0.5, 0.5), (0.5, 0.5, random.uniform(-1, 1)))
    return {pair: law | {"strength": each} for pair, each in zip(_PAIRS, strengths, strict=True) if each}


def _field(random: np.random.Generator) -> Spec:
    drive, disorder = {"x": between(random, 0.3, 8)}, {"z": {"std": between(random, 0.3, 5), "seed": 1}}
    return pick(random, {}, {}, drive, drive, disorder, drive | disorder)


def _array(random: np.random.Generator, *geometries: Spec) -> Spec:
    spins = pick(random, *geometries)
    laws = [{"exponent": exponent} for exponent in (0.5, 1, 3, 6)] + (
        [_NEAREST] if "lattice" in spins else []
    )
    model = {"spins": spins, "couplings": _couplings(random, pick(random, *laws)), "field": _field(random)}
    return model | {"initial": _initial(random, model)}


def _cloud(random: np.random.Generator, count: int) -> Spec:
    density = between(random, 0.05, 0.4)
    return {"random": count, "density": density, "min_distance": 0.8, "seed": int(random.integers(2, 10**6))}


def _closed_array(random: np.random.Generator) -> tuple[Spec, float]:
    lattices = [{"lattice": shape} for shape in ([12], [14], [3, 4], [2, 7])]
    ring = {"lattice": [12], "periodic": True}
    return _array(random, *lattices, ring, _cloud(random, 12), _cloud(random, 14)), between(random, 0.1, 5)


def _open_array(random: np.random.Generator) -> tuple[Spec, float]:
    model = _array(random, {"lattice": [8]}, {"lattice": [2, 4]}, _cloud(random, 8))
    model[pick(random, "decay", "dephasing", "pump")] = between(random, 0.1, 10)
    return model, between(random, 0.1, 5)


def _ising_array(random: np.random.Generator) -> tuple[Spec, float]:
    spins = pick(random, {"lattice": [40]}, {"lattice": [6, 6]}, {"lattice": [4, 4, 3]}, _cloud(random, 40))
    model = {"spins": spins, "couplings": {"zz": {"exponent": pick(random, 0.5, 1.5, 3, 6)}}}
    model |= {"initial": _initial(random, model), "decay": pick(random, 0, 0, between(random, 0.1, 2))}
    return model, between(random, 0.03, 2)


def _collective(random: np.random.Generator) -> tuple[Spec, float]:
    channel = pick(random, None, None, "decay", "dephasing", "collective_decay")
    count = pick(random, 16, 40, 200, 600) if channel is None else pick(random, 16, 30, 48)
    model = {"spins": count, "initial": _direction(random), "field": {"x": pick(random, 0, 0.5, 2)}}
    model["couplings"] = _couplings(random, {"divide_by_n": True})
    if channel:
        model[channel] = between(random, 0.05, 2) / (count if channel == "collective_decay" else 1)
    return model, between(random, 0.5, 20)


def _cavity(random: np.random.Generator) -> tuple[Spec, float]:
    channel = pick(random, None, "decay", "pump")
    model = {"spins": 8 if channel else pick(random, 8, 12, 20), "initial": _direction(random)}
    model["cavity"] = {"g": 1, "kappa": between(random, 0.3, 3), "drive": pick(random, 0, 0, 0.5)}
    model |= {"field": {"x": pick(random, 0, 0.3, 2)}} | (
        {channel: between(random, 0.1, 2)} if channel else {}
    )
    return model, between(random, 0.5, 8)


def _radiating(random: np.random.Generator) -> tuple[Spec, float]:
    spins = {"lattice": pick(random, [8], [2, 4]), "spacing": between(random, 0.15, 2)}
    model = {"spins": spins, "radiation": {"rate": 1}, "field": {"x": pick(random, 0, 0, 0.5, 4)}}
    return model | {"initial": pick(random, "+z", _initial(random, model))}, between(random, 0.2, 4)


def _jump_operator(random: np.random.Generator) -> str:
    squeezed = f"sigma_minus + {between(random, 0.2, 0.8)}*sigma_plus"
    return pick(random, "sigma_x", "sigma_plus", "s_z + 1j*s_x", squeezed, squeezed)


def _jumping_array(random: np.random.Generator) -> tuple[Spec, float]:
    model = _array(random, {"lattice": [8]}, {"lattice": [2, 4]})
    model["jumps"] = [{"operator": _jump_operator(random), "rate": between(random, 0.05, 3)}]
    return model, between(random, 0.1, 2)


def _collective_jumps(random: np.random.Generator) -> tuple[Spec, float]:
    count, is_collective = pick(random, 8, 16, 24), pick(random, True, True, False)
    rate = between(random, 0.1, 3) / (count if is_collective else 3)
    model = {"spins": count, "initial": _direction(random), "field": {"x": pick(random, 0, 0.5, 2)}}
    model["couplings"] = pick(random, {}, _couplings(random, {"divide_by_n": True}))
    model["jumps"] = [{"operator": _jump_operator(random), "rate": rate, "collective": is_collective}]
    return model, between(random, 0.5, 12)


def _dicke(random: np.random.Generator) -> tuple[Spec, float]:
    mode = {"operator": "sigma_x", "g": between(random, 0.2, 0.8), "detuning": pick(random, 1, 2)}
    mode["kappa"] = pick(random, 0, 0.5, 1)
    model = {"spins": pick(random, 8, 10), "initial": _direction(random), "field": {"z": 1}}
    return model | pick(random, {"cavity": mode}, {"modes": {"light": mode}}), between(random, 1, 10)


def _force(random: np.random.Generator) -> tuple[Spec, float]:
    count, detuning = pick(random, 8, 16, 40), between(random, 1.5, 8)
    mode = {"operator": pick(random, "sigma_z", "sigma_z", "sigma_minus"), "g": 0.7, "detuning": detuning}
    model = {"spins": count, "initial": _direction(random), "field": {"x": pick(random, 0, 0.2, 1)}}
    return model | {"modes": {"motion": mode}}, round(detuning * between(random, 0.5, 8), 2)


def _ions(random: np.random.Generator) -> tuple[Spec, float]:
    """Two of the standing waves of a chain of eight, which the exact solver can just take."""
    orders, detuning = pick(random, (0, 1), (0, 2), (1, 3)), between(random, 2, 8)
    vectors = np.cos(np.outer(np.arange(8) + 0.5, orders) * np.pi / 8)
    phonon = {"vectors": (vectors / np.linalg.norm(vectors, axis=0)).tolist(), "operator": "sigma_z"}
    phonon |= {"g": 0.7, "detuning": [detuning, 1.5 * detuning]}
    model = {"spins": 8, "field": {"x": pick(random, 0, 0.2, 1)}, "modes": {"phonon": phonon}}
    return model | {"initial": _initial(random, model)}, round(detuning * between(random, 0.5, 4), 2)


def _ramp(random: np.random.Generator) -> tuple[Spec, float]:
    stop, count = between(random, 2, 10), pick(random, 8, 16)

    def rising(peak: float) -> Spec:
        return {"times": [pick(random, 0, stop / 2), stop], "values": [0, peak]}

    model = {"spins": count, "initial": _direction(random)}
    twisting = {"field": {"x": pick(random, 0, 1)}, "couplings": {"zz": {"divide_by_n": True}}}
    return model | pick(
        random,
        {"field": {"z": 1}, "cavity": {"operator": "sigma_x", "g": rising(0.9), "detuning": 1, "kappa": 0}},
        twisting | {"decay": rising(between(random, 0.1, 2))},
        twisting | {"collective_decay": rising(between(random, 0.3, 3) / count)},
    ), stop


def _fluorescence(random: np.random.Generator) -> tuple[Spec, float]:
    count = pick(random, 8, 12)
    model = {"spins": count, "decay": 1, "collective_decay": between(random, 0.3, 6) / count}
    source = pick(random, {"field": {"x": between(random, 0.5, 5)}}, {"pump": between(random, 0.5, 4)})
    return model | source, between(random, 1, 4)


def _output(random: np.random.Generator, model: Spec) -> tuple[Spec, str]:
    axis, count, spins = pick(random, *"xzz"), spin_count(model), model["spins"]
    halves = {"left": {"last": count // 2 - 1}, "right": {"first": count // 2}}
    options = [
        ({}, f"S{axis}"),
        ({}, pick(random, f"var_S{axis}", "xi2")),
        ({"groups": halves}, f"group_S{axis}"),
        ({"tomography": {"axis": "x", "angles": [0.4, 0.8, 1.6, 2.4]}}, "rotated_var_Sz"),
    ]
    if count <= 48:
        options += [({"sites": True}, f"site_{axis}")] * 2 + [({"pairs": [axis * 2]}, f"pair_{axis * 2}")]
    if isinstance(spins, dict) and "lattice" in spins:
        order = pick(random, f"structure_factor_{axis * 2}", f"staggered_S{axis}", f"staggered_var_S{axis}")
        options += [({"structure_factor": [axis * 2]}, order)] * 2
        options.append(({"displacements": [axis * 2]}, f"correlation_{axis * 2}"))
    if "cavity" in model:
        options += [({}, "photons"), ({}, "g2")] * 2
    if "radiation" in model:
        options += [({}, "emission"), ({"directions": {"theta": [0.3, 1, 1.5]}}, "directed_emission")] * 2
    return pick(random, *options)
