"""Random specs with any jumps and modes, and their solution by QuTiP from the spec's mapping alone."""

from itertools import pairwise

import numpy as np
import qutip as qt
from exact_qutip import OPTIONS

END = 0.9
"""All random schedules are constant from this time on."""


def random_matrix(rng):
    return (0.4 * (rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2)))).tolist()


def random_spec(seed, size, *, alike, closed=False, modes=True):
    """The `model` of a spec, with every kind of jump, two modes, and schedules on all that takes one."""
    rng = np.random.default_rng(seed)

    def each(low, high):
        return rng.uniform(low, high) if alike else rng.uniform(low, high, size).tolist()

    def varying(low, high, shape="linear"):
        return {"times": [0.1, 0.4, END], "values": rng.uniform(low, high, 3).tolist(), "shape": shape}

    def mode(shape):
        return {
            "g": varying(-1, 1, shape) | {"profile": each(0.4, 1)},
            "operator": random_matrix(rng),
            "kappa": 0 if closed else varying(0.3, 1, shape),
            "detuning": varying(-1, 2),
            "drive": complex(*rng.normal(0, 0.1, 2)),
        }

    model = {
        "spins": size,
        "initial": {"theta": rng.uniform(0.3, 2.8), "phi": rng.uniform(0, 6)},
        "field": {axis: each(-1, 1) for axis in "xyz"},
    }
    if modes:
        model["cavity"] = mode("linear") | {"initial": 0.2 - 0.1j}
        model["modes"] = {"phonon": mode("step") | {"initial": 0.1j, "thermal_photons": 0 if closed else 0.1}}
    if not closed:
        model["decay"] = varying(0.1, 0.5) | {"profile": each(0.5, 1)}
        model["collective_decay"] = varying(0.05, 0.2, "step")
        model["jumps"] = [
            {"operator": random_matrix(rng), "rate": each(0.2, 0.8)},
            {"operator": random_matrix(rng), "rate": varying(0, 1) | {"profile": each(0.5, 1)}},
            {"operator": random_matrix(rng), "rate": 0.3, "collective": True},
            {"operator": random_matrix(rng), "rate": varying(0, 0.4), "collective": True},
        ]
    return model


def _factor(given, time):
    if not isinstance(given, dict):
        return 1.0
    if given["shape"] == "step":
        return given["values"][max(np.searchsorted(given["times"], time, side="right") - 1, 0)]
    return float(np.interp(time, given["times"], given["values"]))


def _profile(given):
    return given.get("profile", 1.0) if isinstance(given, dict) else given


class SpecReference:
    """The master equation of a `random_spec`, with `fock_states` for each mode."""

    def __init__(self, model, fock_states):
        self.size = size = model["spins"]
        modes = [model["cavity"], *model["modes"].values()] if "cavity" in model else []
        self.dims = [2] * size + [fock_states] * len(modes)
        self.modes = [self.on(size + k, qt.destroy(fock_states)) for k in range(len(modes))]
        halves = dict(zip("xyz", qt.jmat(0.5), strict=True))
        self.total = [self.summed(half) for half in halves.values()]
        self.terms = [(qt.liouvillian(self.summed(halves[k], w)), 1) for k, w in model["field"].items()]

        jumps = list(model.get("jumps", ()))
        if jumps:
            jumps.append({"operator": qt.sigmam(), "rate": model["decay"]})
            jumps.append({"operator": qt.sigmam(), "rate": model["collective_decay"], "collective": True})
        self.emitting = []
        for jump in jumps:
            matrix, rates = qt.Qobj(jump["operator"]), np.broadcast_to(_profile(jump["rate"]), size)
            own = [np.sqrt(rate) * self.on(site, matrix) for site, rate in enumerate(rates)]
            own = [sum(own)] if jump.get("collective") else own
            self.terms.append((sum(map(qt.lindblad_dissipator, own)), jump["rate"]))
            if matrix == qt.sigmam():
                self.emitting.append((sum(c.dag() * c for c in own), jump["rate"]))

        states = [qt.spin_coherent(0.5, model["initial"]["theta"], model["initial"]["phi"]).proj()] * size
        for mode, a in zip(modes, self.modes, strict=True):
            emission = self.summed(mode["operator"], _profile(mode["g"])) * a.dag() / np.sqrt(size)
            thermal = mode.get("thermal_photons", 0)
            loss = (thermal + 1) * qt.lindblad_dissipator(a) + thermal * qt.lindblad_dissipator(a.dag())
            self.terms += [
                (qt.liouvillian(emission + emission.dag()), mode["g"]),
                (qt.liouvillian(a.dag() * a), mode["detuning"]),
                (qt.liouvillian(mode["drive"] * a.dag() + np.conj(mode["drive"]) * a), 1),
                (2 * _profile(mode["kappa"]) * loss, mode["kappa"]),
            ]
            if "jumps" in model:
                shift = qt.displace(fock_states, mode["initial"])
                states.append(shift * qt.thermal_dm(fock_states, thermal) * shift.dag())
            else:
                states.append(qt.coherent(fock_states, mode["initial"], method="analytic").unit().proj())
        self.initial = qt.tensor(states)

    def on(self, place, operator):
        return qt.tensor(
            [qt.Qobj(operator) if k == place else qt.qeye(d) for k, d in enumerate(self.dims)]
        ).to("csr")

    def summed(self, operator, weights=1.0):
        return sum(w * self.on(site, operator) for site, w in enumerate(np.broadcast_to(weights, self.size)))

    def liouvillian(self, time):
        return sum(_factor(given, time) * term for term, given in self.terms)

    def states(self, times):
        rho, states = self.initial, {0: self.initial}
        for start, stop in pairwise(sorted({0, 0.1, 0.4, END, *times})):
            middle, third = (start + stop) / 2, (stop - start) / 3
            slope = (self.liouvillian(middle + third) - self.liouvillian(middle)) / third
            generator = qt.QobjEvo([self.liouvillian(middle), [slope, lambda t, c=middle: t - c]])
            states[stop] = rho = qt.mesolve(generator, rho, [start, stop], options=OPTIONS).final_state
        return [states[time] for time in times]

    def variables(self, rho, time):
        """The variables of a result, for this state at this time."""

        def mean(operator):
            return (operator * rho).tr()

        found = {"emission": sum(_factor(rate, time) * mean(each) for each, rate in self.emitting)}
        for axis, spin in zip("xyz", self.total, strict=True):
            found |= {f"S{axis}": mean(spin), f"var_S{axis}": mean(spin * spin) - mean(spin) ** 2}
        for prefix, a in zip(("", "mode_"), self.modes, strict=False):
            found |= {
                f"{prefix}photons": mean(a.dag() * a),
                f"{prefix}g2": mean(a.dag() ** 2 * a**2) / mean(a.dag() * a) ** 2,
                f"{prefix}amplitude_re": mean(a).real,
                f"{prefix}amplitude_im": mean(a).imag,
            }
        return {name: np.real(value) for name, value in found.items()}

    def correlations(self, operator, rho, delays):
        """The connected normal and symmetric two-time correlations, once all schedules have ended."""
        change, generator = operator - (operator * rho).tr(), self.liouvillian(END)
        runs = (
            qt.mesolve(generator, source, delays, options=OPTIONS) for source in (change * rho, rho * change)
        )
        normal, reverse = (np.array([(operator.dag() * x).tr() for x in run.states]) for run in runs)
        return normal, (normal + reverse) / 2
