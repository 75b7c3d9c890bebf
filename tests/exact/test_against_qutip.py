"""The master-equation solvers against QuTiP, on random models that hold every term."""

import numpy as np
import pytest
import qutip as qt
from ddtwa.outputs.cavity import Spectrum
from exact_models import EVERYTHING, at, ising
from exact_qutip import OPTIONS, Reference, assert_same, random_model
from qutip import piqs

from ddtwa.exact.solve import solve

TIMES = (0, 0.01, 0.5, 1.2, 2)
ALGORITHMS = pytest.mark.parametrize("algorithm", ["permutation", "full"])


@ALGORITHMS
@pytest.mark.parametrize("driven", [False, True], ids=["constant", "driven"])
@pytest.mark.parametrize("closed", [False, True], ids=["open", "closed"])
@pytest.mark.parametrize(("size", "cavity"), [(1, False), (3, False), (4, False), (2, True)])
def test_dynamics(algorithm, size, cavity, closed, driven):
    model = random_model(
        size, size, alike=algorithm == "permutation", closed=closed, cavity=cavity, driven=driven
    )
    result = solve(at(model, *TIMES, observe=EVERYTHING), steady=False, algorithm=algorithm, fock_states=13)
    reference = Reference(model, 13)
    assert_same(result, reference.measure(reference.states(TIMES)))


@ALGORITHMS
@pytest.mark.parametrize("driven", [False, True], ids=["constant", "driven"])
@pytest.mark.parametrize(("size", "cavity"), [(1, False), (4, False), (2, True)])
def test_steady_state(algorithm, size, cavity, driven):
    model = random_model(10 + size, size, alike=algorithm == "permutation", cavity=cavity, driven=driven)
    result = solve(at(model, 0, 1, observe=EVERYTHING), steady=True, algorithm=algorithm, fock_states=9)
    reference = Reference(model, 9)
    assert_same(result, reference.measure([qt.steadystate(reference.liouvillian(10))] * 2))


@ALGORITHMS
@pytest.mark.parametrize(("steady", "closed"), [(False, False), (True, False), (False, True)])
def test_field_correlations_with_automatic_fock_states(algorithm, steady, closed):
    model = random_model(5, 2, alike=algorithm == "permutation", cavity=True, closed=closed)
    delays = np.linspace(0, 3, 7)
    problem = at(model, 0.7, observe=(Spectrum(delays, np.zeros(1)),))
    result = solve(problem, steady=steady, algorithm=algorithm)
    reference = Reference(model, 11 if steady else 18)
    rho = qt.steadystate(reference.liouvillian(0)) if steady else reference.states([0.7])[0]
    normal, symmetric = reference.correlations(rho, 0.7, delays)
    np.testing.assert_allclose(result.normal_correlation, normal, atol=1e-6)
    np.testing.assert_allclose(result.symmetric_correlation, symmetric, atol=1e-6)


@pytest.mark.parametrize("size", [11, 12])
def test_dicke_basis_follows_piqs(size):
    rates = {
        "dephasing": 0.1,
        "decay": 0.3,
        "pump": 0.2,
        "collective_dephasing": 0.05,
        "collective_decay": 0.1,
    }
    result = solve(at(ising(size, 1.3, **rates), *TIMES), steady=False)
    spin = piqs.jspin(size)
    ensemble = piqs.Dicke(
        size,
        hamiltonian=1.3 * spin[0] + 2 / size * spin[2] ** 2,
        dephasing=0.2,
        emission=0.3,
        pumping=0.2,
        collective_dephasing=0.1,
        collective_emission=0.1,
    )
    operators = [*spin, *(s * s for s in spin)]
    values = qt.mesolve(ensemble.liouvillian(), piqs.ground(size), TIMES, e_ops=operators, options=OPTIONS)
    means, squares = np.real(values.expect).reshape(2, 3, -1)
    # PIQS holds its rates in single precision.
    np.testing.assert_allclose(result.spin, means.T, atol=2e-6)
    np.testing.assert_allclose(np.einsum("tkk->kt", result.covariance), squares - means**2, atol=1e-5)
