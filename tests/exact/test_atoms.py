"""The exact solvers on atoms with levels, against QuTiP and against known values."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
import pytest
import qutip as qt

from ddtwa.errors import InputError
from ddtwa.exact.atoms.bases import basis_of_atoms
from ddtwa.exact.choice import choose
from ddtwa.exact.linear import reachable
from ddtwa.exact.solve import solve
from ddtwa.exact.system import System
from ddtwa.outputs.base import Correlated, Needs, Output
from tests.helpers.physics import pose

TIMES, DELAYS, FOCK, PULSE_TIME = [0.0, 0.3, 0.8], (0.0, 0.2, 0.5), 3, 0.3
RAMP = {"times": [0, 0.5], "values": [0.2, 1.0]}
OPTIONS = {"atol": 1e-11, "rtol": 1e-10, "nsteps": 10**6}


@dataclass(frozen=True, eq=False)
class Asking(Output):
    wanted: Needs
    rows: tuple = ()

    name, variables = "what a test asks for", ()

    @property
    def needs(self):
        return self.wanted

    def weights(self, model):
        return list(self.rows)


def asking(problem, rows=(), **needs):
    return replace(problem, observe=(Asking(Needs(groups=len(rows), **needs), tuple(rows)),))


def written(matrix):
    return [[str(complex(entry)).strip("()") for entry in row] for row in matrix]


def read(rows):
    return qt.Qobj([[complex(entry) for entry in row] for row in rows])


def random_model(rng, levels, atoms, *, alike, jumps, mode):
    """`jumps` says of each jump whether it is collective."""
    count = len(levels) if isinstance(levels, list) else round(2 * levels["spin"]) + 1
    labels = levels if isinstance(levels, list) else [str(levels["spin"] - k) for k in range(count)]

    def matrix(hermitian=False):
        entries = (rng.normal(size=(count, count, 2)) @ [1, 1j]) / count
        return written(entries + entries.conj().T if hermitian else entries)

    def each(low=0.3):
        return rng.uniform(low, 1) if alike else rng.uniform(low, 1, atoms).tolist()

    def ket():
        return dict(zip(labels, written([rng.normal(size=(count, 2)) @ [1, 1j]])[0], strict=True))

    model = {
        "spins": atoms if alike else {"lattice": [atoms]},
        "levels": levels,
        "initial": ket() if alike else [ket() for _ in range(atoms)],
        "local": [
            {"operator": matrix(True), "strength": each()},
            {"operator": matrix(True), "strength": RAMP},
        ],
        "interactions": [
            {"operator": matrix(True), "strength": 0.7, "exponent": 0 if alike else 2},
            {"exchange": matrix(), "strength": -0.5, "exponent": 0 if alike else 3},
        ],
        "jumps": [
            {"operator": matrix(), "collective": collective, "rate": rate}
            for collective in jumps
            for rate in (0.6 if collective else each(), RAMP)
        ],
    }
    if isinstance(levels, dict):
        model["pulses"] = [{"time": PULSE_TIME, "axis": "y", "angle": 4.0}]
    if mode:
        model["cavity"] = {"g": each(), "operator": matrix(), "detuning": 0.4, "kappa": 0.5 if jumps else 0}
        model["cavity"]["thermal_photons"] = 0.1 if mode == "thermal" else 0
    return model


class Reference:
    """The model of a spec in QuTiP."""

    def __init__(self, model, atoms):
        self.model, self.atoms, cavity = model, atoms, model.get("cavity")
        states = model["initial"] if isinstance(model["initial"], list) else [model["initial"]] * atoms
        factors = [read([[entry] for entry in state.values()]).unit().proj() for state in states]
        factors += [qt.thermal_dm(FOCK, cavity["thermal_photons"])] if cavity else []
        self.dims, self.initial = [each.shape[0] for each in factors], qt.tensor(factors)
        constant, ramped = [], []
        for term in model["local"]:
            is_ramped = term["strength"] == RAMP
            total = self.total(read(term["operator"]), 1 if is_ramped else term["strength"])
            (ramped if is_ramped else constant).append(qt.liouvillian(total))
        for term in model["interactions"]:
            a = read(term.get("operator") or term["exchange"])
            for i, j in combinations(range(atoms), 2):
                pair = term["strength"] / (j - i) ** term["exponent"] * self.on(a.dag(), i) * self.on(a, j)
                constant.append(qt.liouvillian(pair + pair.dag() if "exchange" in term else pair))
        for term in model["jumps"]:
            jump, is_ramped = read(term["operator"]), term["rate"] == RAMP
            rates = np.broadcast_to(1 if is_ramped else term["rate"], atoms)
            jumps = [np.sqrt(rate) * self.on(jump, i) for i, rate in enumerate(rates)]
            jumps = [sum(jumps)] if term["collective"] else jumps
            (ramped if is_ramped else constant).extend(map(qt.lindblad_dissipator, jumps))
        if cavity:
            self.a = a = self.on(qt.destroy(FOCK), atoms)
            emission = self.total(read(cavity["operator"]), cavity["g"]) * a.dag() / np.sqrt(atoms)
            hamiltonian = emission + emission.dag() + cavity["detuning"] * a.dag() * a
            loss, thermal = 2 * cavity["kappa"], cavity["thermal_photons"]
            losses = [np.sqrt(loss * (1 + thermal)) * a, np.sqrt(loss * thermal) * a.dag()]
            constant.append(qt.liouvillian(hamiltonian, losses))
        self.final = sum(constant) + sum(ramped)
        self.generator = qt.QobjEvo([sum(constant), [sum(ramped), lambda t: np.interp(t, *RAMP.values())]])

    def on(self, operator, place):
        return qt.tensor([operator if k == place else qt.qeye(d) for k, d in enumerate(self.dims)]).to("csr")

    def total(self, operator, weights=1):
        return sum(w * self.on(operator, i) for i, w in enumerate(np.broadcast_to(weights, self.atoms)))

    def states(self):
        states = [self.initial]
        for span in pairwise(TIMES):
            state = qt.mesolve(self.generator, states[-1], span, options=OPTIONS).final_state
            if span[1] == PULSE_TIME and "pulses" in self.model:
                turn = (-4j * self.total(qt.jmat(self.model["levels"]["spin"], "y"))).expm()
                state = turn * state * turn.dag()
            states.append(state)
        return states

    def correlation(self, operator, source):
        options = OPTIONS | {"normalize_output": False}
        states = qt.mesolve(self.final, source, DELAYS, options=options).states
        return [(operator.dag() * each).tr() for each in states]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-7, rtol=0)


THREE, FOUR = ["a", "b", "c"], ["a", "b", "c", "d"]
CASES = {
    "closed": (THREE, 3, (), None),
    "closed spin with a mode": ({"spin": 1.5}, 2, (), "vacuum"),
    "collective": ({"spin": 1}, 3, (True,), None),
    "collective with a warm mode": (THREE, 2, (True,), "thermal"),
    "individual": (FOUR, 2, (False,), None),
    "both": ({"spin": 1}, 3, (False, True), None),
    "both with a mode": (THREE, 2, (False, True), "vacuum"),
    "individual with a warm mode": ({"spin": 1}, 2, (False,), "thermal"),
    "one atom": (FOUR, 1, (False, True), None),
}


@pytest.mark.parametrize("algorithm", ["permutation", "full"])
@pytest.mark.parametrize("case", CASES)
def test_random_models_match_qutip(case, algorithm):
    levels, atoms, jumps, mode = CASES[case]
    rng = np.random.default_rng(list(CASES).index(case))
    model = random_model(rng, levels, atoms, alike=algorithm == "permutation", jumps=jumps, mode=mode)
    reference, weights = Reference(model, atoms), rng.normal(size=atoms)
    extra = read(model["local"][0]["operator"])
    probe = extra + read(model["interactions"][1]["exchange"])
    of = Correlated() if mode == "vacuum" else Correlated(operator=probe.full())
    spectrum = {"delays": DELAYS, "correlated": of} if jumps else {}
    problem = asking(
        pose({"values": TIMES}, **model), [weights], sites=True, operators=(extra.full(),), **spectrum
    )
    spin = list(qt.jmat(levels["spin"])) if isinstance(levels, dict) else []
    operators = [*(qt.fock_dm(extra.shape[0], k) for k in range(extra.shape[0])), *spin, extra]
    sums = [[reference.total(each, row) for each in operators] for row in (1, weights)]
    spin = [reference.total(each) for each in spin]

    for steady in (False, True) if jumps else (False,):
        if steady and False not in jumps and algorithm == "permutation":
            # Symmetry leaves several steady states, and the initial state picks one.
            late = qt.operator_to_vector(reference.states()[-1])
            states = [qt.vector_to_operator((500 * reference.final.to("dense")).expm() * late)] * len(TIMES)
        else:
            states = (
                [qt.steadystate(reference.final.to("dense"))] * len(TIMES) if steady else reference.states()
            )
        found = solve(problem, steady=steady, algorithm=algorithm, fock_states=FOCK)

        def mean(operator, states=states):
            return np.array([(operator * state).tr() for state in states])

        def table(rows, measure):
            return np.moveaxis([[measure(each) for each in row] for row in rows], -1, 0)

        assert_close(found.sums, table(sums, mean))
        assert_close(found.sum_variances, table(sums, lambda each: mean(each * each) - mean(each) ** 2))
        assert_close(
            found.sites, table([[reference.on(o, i) for i in range(atoms)] for o in operators], mean)
        )
        assert found.covariance.shape == (len(TIMES), len(spin), len(spin))
        for k, first in enumerate(spin):
            assert_close(found.spin[:, k], mean(first))
            assert_close(found.covariance[:, k, 0], mean(first * spin[0]).real - mean(first) * mean(spin[0]))
        if mode:
            a = reference.a
            assert_close(found.amplitude[:, 0], mean(a))
            assert_close(found.photons[:, 0], mean(a.dag() * a))
            assert_close(found.photon_pairs[:, 0], mean(a.dag() ** 2 * a**2))
        if jumps:
            whole, state = reference.a if of.operator is None else reference.total(probe), states[-1]
            change = whole - mean(whole)[-1]
            assert_close(found.normal_correlation, reference.correlation(whole, change * state))
            both = (change * state + state * change) / 2
            assert_close(found.symmetric_correlation, reference.correlation(whole, both))


LADDER = {
    "levels": ["g", "e", "r"],
    "initial": "g",
    "local": [{"operator": "0.5*(sigma(g,e) + sigma(e,g)) + 0.75*(sigma(e,r) + sigma(r,e)) - sigma(r,r)"}],
    "interactions": [{"operator": "sigma(r,r)", "strength": 0.4}],
    "jumps": [{"operator": "sigma(g,e)", "rate": 1}, {"operator": "sigma(e,r)", "rate": 0.05}],
}
LASER = {
    "levels": ["g", "e", "r"],
    "initial": "g",
    "local": [{"operator": "sigma(g,r) + sigma(r,g)"}],
    "jumps": [
        {"operator": "sigma(e,r)", "rate": 2},
        {"operator": "sigma(g,e)", "rate": 0.1},
        {"operator": "sigma(g,e)", "rate": 0.3, "collective": True},
    ],
}


def dipolar(lattice, spin, q):
    return {
        "spins": {"lattice": lattice},
        "levels": {"spin": spin},
        "initial": "+x",
        "local": [{"operator": "s_z^2", "strength": q}],
        "interactions": [
            {"operator": "s_z", "exponent": 3},
            {"exchange": "s_minus", "strength": -0.25, "exponent": 3},
        ],
    }


@pytest.mark.parametrize(
    ("model", "populations"),
    [
        (LADDER, [[8.5909, 1.2005, 0.2085], [6.8482, 1.6538, 1.4980], [6.1850, 1.2986, 2.5165]]),
        (LASER, [[4.5987, 2.5443, 2.8570], [2.1091, 5.8642, 2.0267], [3.2969, 5.0209, 1.6822]]),
    ],
    ids=["ladder", "laser"],
)
def test_ten_three_level_atoms_have_the_known_populations(model, populations):
    found = solve(pose({"values": [1, 2, 6]}, spins=10, **model), steady=False)
    assert found.details["algorithm"] == "permutation"
    np.testing.assert_allclose(found.sums[:, 0], populations, atol=1e-4, rtol=0)


def test_four_dipolar_spins_3_have_the_known_shares():
    found = solve(pose({"values": [0.4]}, **dipolar([2, 2], 3, 0.5)), steady=False)
    shares = [0.03871, 0.12187, 0.21293, 0.25296, 0.21293, 0.12187, 0.03871]
    np.testing.assert_allclose(found.sums[0, 0, :7] / 4, shares, atol=1e-5, rtol=0)


@pytest.mark.parametrize("rates", [[1, 1], [1, 0.4]], ids=["alike", "different"])
def test_classes_are_their_atoms(rates):
    def solved(sites, **model):
        jumps = [{"operator": "sigma(g,e)", "rate": np.take(rates, sites).tolist()}]
        problem = pose({"values": [1.0]}, spins=len(sites), **(LADDER | {"jumps": jumps} | model))
        problem = asking(problem, [np.take([0.5, -2], sites)], sites=True, operators=(np.ones((3, 3)),))
        return solve(problem, steady=False, algorithm="auto" if model else "full")

    classes, atoms = solved([0, 1], multiplicity=[2, 1]), solved([0, 0, 1])
    assert_close(classes.sums, atoms.sums)
    assert_close(classes.sum_variances, atoms.sum_variances)
    assert_close(classes.sites, atoms.sites[..., 1:])


@pytest.mark.parametrize("steady", [False, True])
@pytest.mark.parametrize(("atoms", "cavity"), [(39, None), (3, {"g": 1, "kappa": 0.5, "drive": 0.6})])
def test_two_levels_agree_with_plain_spins(atoms, cavity, steady):
    """39 are the most that fit, and end close to the most mixed state. The cavity's Fock space must grow."""
    shared = {"spins": atoms, "initial": "-z", "field": {"x": 2}} | ({"cavity": cavity} if cavity else {})
    shared["jumps"] = [{"operator": "sigma_minus", "rate": 1}, {"operator": "sigma_z", "rate": 0.5}]
    if cavity:
        shared["cavity"] = cavity | {"operator": "sigma_minus"}
    plain, found = (
        solve(pose({"values": [0.5, 3]}, **shared, **levels), steady=steady)
        for levels in ({}, {"levels": {"spin": 0.5}})
    )
    np.testing.assert_allclose(found.spin, plain.spin, atol=1e-5)
    np.testing.assert_allclose(found.covariance, plain.covariance, atol=1e-5)
    assert not cavity or found.details["fock_states"] > 8


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (dipolar([10, 10, 10], 3, 0.5), r"allows no atoms with levels.*full fits at most \d such"),
        (LASER | {"spins": {"total": 1e6}}, r"permutation fits at most 1\d such"),
        (LASER | {"spins": {"total": 1e12}, "jumps": []}, r"permutation fits at most \d{4} such"),
        (LASER | {"spins": 20, "initial": ["g", "e"] * 10}, "differ in initial state"),
    ],
)
def test_too_many_atoms_are_refused_with_the_number_that_fits(model, reason):
    with pytest.raises(InputError, match=reason):
        choose(pose({"values": [1]}, **model), steady=False)


@pytest.mark.parametrize(("algorithm", "count"), [("full", 31), ("permutation", 4)])
def test_an_exchange_reaches_only_the_states_of_its_magnetisation(algorithm, count):
    interactions = [{"exchange": "(0.3 + 0.7j)*s_minus"}]
    problem = pose({"values": [1]}, spins=4, levels={"spin": 1.5}, initial="1/2", interactions=interactions)
    system = System(problem, basis_of_atoms(problem.model, algorithm), ())
    assert len(reachable(system.generator_at(0), system.initial_state())) == count
