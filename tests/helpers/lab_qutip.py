"""A small random experiment as a spec, and the same in QuTiP, written from the bare numbers."""

from itertools import combinations, pairwise, product

import numpy as np
import qutip as qt

TIMES = [0.0, 0.45, 1.0]
SPACING, FOCK = 1.1, 9
GROUPS = {"b": [0, 1], "a": [1, 2, 3]}
ANGLES, WAVE = [0.4, 2.0], (0.7, -1.9)
OPTIONS = {"atol": 1e-11, "rtol": 1e-9, "nsteps": 10**6}


class Lab:
    """Four sites of a lattice, of which `sites` hold spins. `scale` multiplies all that acts between them."""

    def __init__(self, seed, shape="triangular", *, cavity=True, scale=1.0, diagonal=False):
        rng = np.random.default_rng(seed)
        self.shape, self.has_cavity, self.scale, self.diagonal = shape, cavity, scale, diagonal
        second = (0.5, 3**0.5 / 2) if shape == "triangular" else (0, 1)
        self.places = np.array([(i + j * second[0], j * second[1], 0) for i in (0, 1) for j in (0, 1)])
        self.vectors = rng.normal(size=(4, 3))
        self.vectors *= rng.uniform(0.7, 1, (4, 1)) / np.linalg.norm(self.vectors, axis=1, keepdims=True)
        self.dipole, self.profile, self.decay = (
            rng.normal(size=3),
            rng.normal(size=4),
            rng.uniform(0.1, 0.6, 4),
        )
        self.ramp = np.array([[0, 0.3, 0.8], rng.normal(size=3)]).T

    def spec(self, filling=1.0):
        """`diagonal` leaves out what the closed form does not take."""
        model = {
            "spins": {"lattice": [2, 2], "shape": self.shape, "spacing": SPACING, "filling": filling},
            "initial": self.vectors,
            "polarization": 0.9,
            "decay": self.decay,
            "collective_dephasing": 0.2,
            "field": {
                "z": ["w*cos(2*pi*t)", {"waveform": {"file": self.ramp}, "profile": self.profile}, 0.3]
            },
            "couplings": {
                "nn": {"strength": "1.5*s", "exponent": 6, "max_distance": 1.2 * SPACING},
                "zz": [
                    {"strength": "0.2*s"},
                    {"strength": "-0.3*s", "exponent": 1, "dipole_axis": self.dipole},
                ],
            },
            "pulses": [{"time": 0, "axis": "y", "angle": "pi/3", "sites": {"first": 1, "step": 2}}],
        }
        if not self.diagonal:
            model["collective_decay"] = "0.15*s"
            model["field"]["x"] = {"waveform": "w*sin(3*t)^2", "profile": self.profile[::-1], "offset": 0.4}
            model["couplings"]["flip_flop"] = {
                "strength": "s*(1 - t/2)",
                "exponent": 3,
                "dipole_axis": self.dipole,
            }
            inner = [
                {"time": 0, "axis": "x", "angle": 0.7, "sites": "a"},
                {"time": "tau/4", "axis": "-y", "angle": "40*deg", "repeat": {"every": "tau/2", "count": 2}},
            ]
            model["pulses"].append({"time": 0.1, "pulses": inner, "repeat": {"every": "tau", "count": 2}})
        if self.has_cavity:
            model["cavity"] = {"g": "0.4*s", "kappa": 0.6, "initial": "0.2j", "drive": "0.2*exp(1j*t)"}
            model["cavity"]["thermal_photons"] = 0.08
        return {
            "parameters": {"tau": 0.4, "w": "3*tau", "s": self.scale},
            "model": model,
            "times": {"values": [time / 0.8 for time in TIMES], "unit": "2*tau"},
            "observe": {
                "groups": GROUPS,
                "sites": True,
                "structure_factor": ["xx", "zz"],
                "wave_vectors": {"x": [WAVE[0]], "y": [WAVE[1]]},
                "tomography": {"axis": "y", "angles": ANGLES},
            },
        }

    def solve(self, sites=(0, 1, 2, 3)):
        """The values of the new variables, each along time first."""
        sites, s = list(sites), self.scale
        dims = [2] * len(sites) + [FOCK] * self.has_cavity

        def on(place, operator):
            return qt.tensor([operator if k == place else qt.qeye(d) for k, d in enumerate(dims)]).to("csr")

        paulis = qt.sigmax(), qt.sigmay(), qt.sigmaz()
        X, Y, Z = sigma = [{i: on(k, pauli) for k, i in enumerate(sites)} for pauli in paulis]
        lower = {i: (X[i] - 1j * Y[i]) / 2 for i in sites}
        zero, number = 0 * X[sites[0]], {i: (1 + Z[i]) / 2 for i in sites}

        def total(ops, weights=(1, 1, 1, 1)):
            return sum((weights[i] * ops[i] / 2 for i in sites), zero)

        H = [
            0.3 * total(Z),
            [total(Z), lambda t: 1.2 * np.cos(2 * np.pi * t)],
            [total(Z, self.profile), lambda t: np.interp(t, *self.ramp.T)],
        ]
        jumps = [np.sqrt(self.decay[i]) * lower[i] for i in sites] + [np.sqrt(0.4) * total(Z)]
        hops = zero
        for i, j in combinations(sites, 2):
            bond = SPACING * (self.places[i] - self.places[j])
            r = np.linalg.norm(bond)
            angular = 1 - 3 * (bond @ self.dipole / r / np.linalg.norm(self.dipole)) ** 2
            H.append(s * (r < 1.2 * SPACING) * 1.5 / r**6 * number[i] * number[j])
            H.append(s * (0.2 - 0.3 * angular / r) * Z[i] * Z[j])
            hops += s * angular / r**3 * (lower[i].dag() * lower[j] + lower[j].dag() * lower[i])
        pulses = [(0.0, total(Y, [0, 1, 0, 1]) * np.pi / 3)]
        radiating = jumps[: len(sites)]
        if not self.diagonal:
            H += [[hops, lambda t: 1 - t / 2], 0.4 * total(X)]
            H.append([total(X, self.profile[::-1]), lambda t: 1.2 * np.sin(3 * t) ** 2])
            radiating.append(np.sqrt(0.15 * s) * sum(lower.values()))
            jumps.append(radiating[-1])
            pulses += [(t, 0.7 * total(X, [0, 1, 1, 1])) for t in (0.1, 0.5)]
            pulses += [(t, -np.radians(40) * total(Y)) for t in (0.2, 0.4, 0.6, 0.8)]
        factors = [
            (1 + 0.9 * sum(v * p for v, p in zip(self.vectors[i], paulis, strict=True))) / 2 for i in sites
        ]
        if self.has_cavity:
            a, shift = on(len(sites), qt.destroy(FOCK)), qt.displace(FOCK, 0.2j)
            exchange = 0.4 * s / np.sqrt(len(sites)) * a.dag() * sum(lower.values())
            H += [exchange + exchange.dag(), [a.dag(), lambda t: 0.2 * np.exp(1j * t)]]
            H.append([a, lambda t: 0.2 * np.exp(-1j * t)])
            jumps += [np.sqrt(1.2 * 1.08) * a, np.sqrt(1.2 * 0.08) * a.dag()]
            factors.append(shift * qt.thermal_dm(FOCK, 0.08) * shift.dag())

        rho, states, solver = qt.tensor(factors), [], qt.MESolver(qt.QobjEvo(H), jumps, options=OPTIONS)
        for start, stop in pairwise([0.0, *sorted({*TIMES, *self.ramp[:, 0], *(t for t, _ in pulses)})]):
            rho = solver.run(rho, [start, stop]).final_state if stop > start else rho
            for turn in ((-1j * generator).expm() for t, generator in pulses if t == stop):
                rho = turn * rho * turn.dag()
            states += [rho] * (stop in TIMES)

        def mean(operator):
            return np.array([(operator * rho).tr().real for rho in states])

        def covariance(p, q):
            return mean(p * q) - mean(p) * mean(q)

        def structure(ops):
            wave = sum(np.exp(1j * self.places[i][:2] @ WAVE) * ops[i] for i in sites)
            return mean(wave.dag() * wave)[:, None, None] / len(sites)

        S = list(map(total, sigma))
        groups = [[total(ops, [i in group for i in range(4)]) for group in GROUPS.values()] for ops in sigma]
        turned = [(1j * angle * S[1]).expm() * S[2] * (-1j * angle * S[1]).expm() for angle in ANGLES]
        values = {
            "emission": mean(sum(jump.dag() * jump for jump in radiating)),
            "structure_factor_xx": structure(X),
            "structure_factor_zz": structure(Z),
            "rotated_var_Sz": np.transpose([covariance(each, each) for each in turned]),
        }
        for (k, p), (m, q) in product(enumerate("xyz"), repeat=2):
            between = np.array([[covariance(g, h) for g in groups[k]] for h in groups[m]]).T
            if k < m:
                values |= {f"cov_S{p}_S{q}": covariance(S[k], S[m]), f"group_cov_S{p}_S{q}": between}
            elif k == m:
                values |= {
                    f"S{p}": mean(S[k]),
                    f"var_S{p}": covariance(S[k], S[k]),
                    f"group_cov_S{p}_S{p}": between,
                }
                values[f"group_S{p}"] = np.transpose(list(map(mean, groups[k])))
                values[f"group_var_S{p}"] = between.diagonal(axis1=1, axis2=2)
                values[f"site_{p}"] = np.transpose(
                    [mean(sigma[k][i]) if i in sites else [np.nan] * 3 for i in range(4)]
                )
                if self.shape == "square":
                    staggered = total(sigma[k], [1, -1, -1, 1])
                    values |= {
                        f"staggered_S{p}": mean(staggered),
                        f"staggered_var_S{p}": covariance(staggered, staggered),
                    }
        if self.has_cavity:
            values |= {"photons": mean(a.dag() * a), "amplitude_im": mean(-1j * a)}
            values["g2"] = mean(a.dag() ** 2 * a**2) / values["photons"] ** 2
        return values
