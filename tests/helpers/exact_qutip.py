"""Random small models, and their solution by QuTiP from the model's definition alone."""

from itertools import pairwise, permutations

import numpy as np
import qutip as qt
from exact_models import spins

from ddtwa.model import Cavity, Coupling, DenseMatrix, Field, Pulse, Schedule, per_spin
from ddtwa.model.channels import CollectiveDecay, CollectiveDephasing, Decay, Dephasing, Pump
from ddtwa.outputs.expectations import Expectations

OPTIONS = {"atol": 1e-12, "rtol": 1e-10, "nsteps": 10**6, "method": "vern9", "normalize_output": False}
TENSOR = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


def directions(rng, count):
    vectors = rng.normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def random_strengths(rng, size, alike):
    upper = np.triu(rng.normal(size=(1, 1) if alike else (size, size)) * np.ones((size, size)), 1)
    return DenseMatrix(0.4 * (upper + upper.T))


def random_schedule(rng, linear, unit=1):
    return Schedule(np.sort(rng.uniform(0, 1.5, 3)), unit * rng.normal(size=3), linear)


def random_model(seed, size, *, alike=False, closed=False, cavity=False, driven=False):
    """Every term of the model at once. `driven` adds schedules and pulses."""
    rng = np.random.default_rng(seed)
    count = 1 if alike else size

    def schedule(linear, unit=1):
        return random_schedule(rng, linear, unit) if driven else None

    def rates():
        return 0 if closed else rng.uniform(0.05, 0.4, count)

    fields = [Field(*(per_spin(rng.normal(size=count)) for _ in "sp"), schedule(k != 1)) for k in range(3)]
    couplings = [Coupling(axes, random_strengths(rng, size, alike), schedule(0 in axes)) for axes in TENSOR]
    drive = schedule(True, 0.1 + 0.2j) or 0.1 - 0.2j
    mode = Cavity(per_spin(rng.uniform(0.3, 0.8, count)), 0 if closed else 0.8, 0.6, 0.3 + 0.4j, drive)
    pulses = [Pulse(t, tuple(directions(rng, 1)[0]), rng.uniform(-7, 7)) for t in (0, 0.5, 0.5, 0.9)]
    return spins(
        size,
        directions(rng, count),
        field=fields,
        couplings=tuple(couplings),
        cavity=mode if cavity else None,
        dephasing=rates(),
        decay=rates(),
        pump=rates(),
        collective_dephasing=0 if closed else 0.15,
        collective_decay=0 if closed else 0.2,
        pulses=tuple(pulses) if driven else (),
    )


class Reference:
    def __init__(self, model, fock_states=10):
        self.model, size, cavity = model, model.sites, model.cavity
        dims = [2] * size + [fock_states] * bool(cavity)

        def on(site, operator):
            return qt.tensor([operator if k == site else qt.qeye(d) for k, d in enumerate(dims)]).to("csr")

        def each(values):
            return np.broadcast_to(values, size)

        self.pauli = s = [[on(i, p) for i in range(size)] for p in (qt.sigmax(), qt.sigmay(), qt.sigmaz())]
        self.total = [sum(row) / 2 for row in s]
        minus = [on(i, qt.sigmam()) for i in range(size)]
        self.terms = []
        for field in model.all(Field):
            k = field.axis
            self.terms += [(w * p / 2, None) for w, p in zip(each(field.static), s[k], strict=True)]
            if field.schedule:
                profile = sum(w * p / 2 for w, p in zip(each(field.profile), s[k], strict=True))
                self.terms.append((profile, field.schedule))
        for coupling in model.couplings if size > 1 else ():
            matrix, pairs = coupling.strengths.dense(), list(permutations(range(size), 2))
            orders = {coupling.axes, coupling.axes[::-1]}
            operator = sum(matrix[i, j] / 2 * s[k][i] * s[m][j] for i, j in pairs for k, m in orders)
            self.terms.append((operator, coupling.schedule))
        channels = [
            (2 * model.rate(CollectiveDephasing)[0], self.total[2]),
            (model.rate(CollectiveDecay)[0], sum(minus)),
        ]
        channels += zip(each(model.rate(Dephasing) / 2), s[2], strict=True)
        channels += zip(each(model.rate(Decay)), minus, strict=True)
        channels += zip(each(model.rate(Pump)), [m.dag() for m in minus], strict=True)
        kets = [
            (x * qt.sigmax() + y * qt.sigmay() + z * qt.sigmaz()).eigenstates()[1][1]
            for x, y, z in np.broadcast_to(model.initial, (size, 3))
        ]
        if cavity:
            self.a = a = on(size, qt.destroy(fock_states))
            emission = sum(
                g / np.sqrt(size) * m * a.dag() for g, m in zip(each(cavity.g), minus, strict=True)
            )
            self.terms += [(emission + emission.dag() + cavity.detuning * a.dag() * a, None)]
            drive = (
                cavity.drive
                if isinstance(cavity.drive, Schedule)
                else Schedule([0], np.array([cavity.drive]))
            )
            self.terms += [(a.dag(), drive), (a, Schedule(drive.times, drive.values.conj(), drive.linear))]
            channels.append((2 * cavity.kappa, a))
            kets.append(qt.coherent(fock_states, cavity.initial, method="analytic").unit())
        self.jumps = [np.sqrt(rate) * operator for rate, operator in channels if rate]
        self.initial = qt.ket2dm(qt.tensor(kets))

    def hamiltonian(self, time):
        return sum(operator * (complex(f.at(time)) if f else 1) for operator, f in self.terms)

    def liouvillian(self, time):
        return qt.liouvillian(self.hamiltonian(time), self.jumps)

    def states(self, times):
        rho, states = self.initial, []
        for start, stop in pairwise([0, *sorted({0, *times, *self.model.breakpoints})]):
            if stop > times[-1]:
                break
            if stop > start:
                middle, third = (start + stop) / 2, (stop - start) / 3
                slope = qt.liouvillian(self.hamiltonian(middle + third) - self.hamiltonian(middle)) / third
                generator = qt.QobjEvo([self.liouvillian(middle), [slope, lambda t, c=middle: t - c]])
                rho = qt.mesolve(generator, rho, [start, stop], options=OPTIONS).final_state
            for pulse in self.model.all(Pulse):
                if pulse.time == stop:
                    turn = (
                        -1j * pulse.angle * sum(n * s for n, s in zip(pulse.axis, self.total, strict=True))
                    ).expm()
                    rho = turn * rho * turn.dag()
            if stop in times:
                states.append(rho)
        return states

    def measure(self, states):
        def mean(operator):
            return np.array([(operator * rho).tr() for rho in states])

        def connected(operators):
            table = [[mean(p * q) - mean(p) * mean(q) for p in operators] for q in operators]
            return np.array(table).real.T

        mode = {}
        if self.model.cavity:
            a = self.a
            mode = {
                "amplitude": mean(a),
                "photons": mean(a.dag() * a),
                "photon_pairs": mean(a.dag() ** 2 * a**2),
            }
        return Expectations(
            np.array([mean(s).real for s in self.total]).T,
            connected(self.total),
            sites=np.array([[mean(p).real for p in row] for row in self.pauli]).transpose(2, 0, 1),
            pairs={k: connected(self.pauli[k]) for k in range(3)},
            **mode,
        )

    def correlations(self, rho, time, delays):
        """The connected normal and symmetric two-time correlations of the mode."""
        a, generator = self.a, self.liouvillian(time)
        change = a - (a * rho).tr()
        return [
            np.array(
                [(a.dag() * x).tr() for x in qt.mesolve(generator, source, delays, options=OPTIONS).states]
            )
            for source in (change * rho, (change * rho + rho * change) / 2)
        ]


def assert_same(result, expected, tolerance=1e-8):
    for name in ("spin", "covariance", "sites", "amplitude", "photons", "photon_pairs"):
        ours, theirs = getattr(result, name), getattr(expected, name)
        assert (ours is None) == (theirs is None), name
        if ours is not None:
            np.testing.assert_allclose(
                np.squeeze(ours), np.squeeze(theirs), rtol=0, atol=tolerance, err_msg=name, strict=False
            )
    assert result.pairs.keys() == expected.pairs.keys()
    for k, values in result.pairs.items():
        np.testing.assert_allclose(values, expected.pairs[k], rtol=0, atol=tolerance, err_msg=f"pairs {k}")
