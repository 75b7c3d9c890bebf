"""Every example runs and is drawn under the quick preset."""

from pathlib import Path

import numpy as np
import pytest

import ddtwa
from ddtwa.jobs.tasks import plan_tasks
from ddtwa.spec.build import spin_count
from ddtwa.spec.config import load_config
from ddtwa.spec.sweep import varied_values

CONFIG = Path(__file__).parents[2] / "config"
EXAMPLES = sorted((CONFIG / "examples").glob("*.yaml"))

# DDTWA's own error in the mean spin, as a fraction of N/2. The ramp and the few-spin cavity are hard for it.
METHOD_ERROR = {"rydberg_ramp": 0.2, "cavity_spectrum": 0.1}


@pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example(path):
    config = load_config([CONFIG / "config.yaml", path], {}, CONFIG / "paper")
    assert list(config.sweeps) == [path.stem]
    assert plan_tasks(config.sweeps[path.stem])
    assert f"`{path.name}`" in (CONFIG.parent / "docs/experiments.md").read_text(encoding="utf-8")

    result = ddtwa.run(path, preset="quick", threads=1)
    assert np.isfinite(result.Sz).all()
    assert any(axes.has_data() for axes in ddtwa.plot(result).axes)
    if result.sizes["solver"] == 2:
        compared = result.isel(time=-1) if "steady_state" in result.solver else result
        half = result.spins / 2 if "spins" in result.dims else half_the_spins(path)
        for name in ("Sx", "Sy", "Sz"):
            gap = abs(compared[name].isel(solver=0) - compared[name].isel(solver=1))
            allowed = 5 * compared[f"{name}_err"].isel(solver=0) + METHOD_ERROR.get(path.stem, 0.05) * half
            assert (gap <= allowed).all()


@pytest.mark.filterwarnings("ignore::ddtwa.AccuracyWarning")
@pytest.mark.parametrize(
    ("example", "name", "method_error"),
    [("trapped_ions", "xi2", 0.1), ("squeezing_vs_n", "xi2", 0.1), ("cavity_spectrum", "spectrum", 0.1)],
)
def test_an_example_gets_the_quantity_that_it_is_about(example, name, method_error):
    """At full size, on its last point. Half and twice the exact value are ruled out."""
    spec = ddtwa.load_spec(CONFIG / "examples" / f"{example}.yaml")
    last = {key: varied_values(key, values)[-1:] for key, values in spec.vary.items()}
    result = ddtwa.run(
        spec.model_dump(mode="json", exclude_none=True) | {"vary": last, "plot": None}, threads=1
    )
    if name == "xi2":
        result = result.isel(time=result.xi2.sel(solver="exact", drop=True).argmin("time"))
    sampled, exact = result.sel(solver="ddtwa"), result[name].sel(solver="exact")
    allowed = 4.5 * sampled[f"{name}_err"] + method_error * (exact if name == "xi2" else exact.max())
    assert [bool((abs(sampled[name] - k * exact) <= allowed).all()) for k in (0.5, 1, 2)] == [
        False,
        True,
        False,
    ]


def half_the_spins(path):
    return spin_count(ddtwa.load_spec(path, preset="quick")) / 2


def test_the_ion_positions_are_in_equilibrium():
    x = np.loadtxt(CONFIG / "examples/trapped_ions.csv", skiprows=3)
    distance = x[:, None] - x + np.diag(np.full(len(x), np.inf))
    repulsion = (np.sign(distance) / distance**2).sum(axis=1)
    # A harmonic trap balances it with a force proportional to x.
    np.testing.assert_allclose(repulsion / x, (repulsion / x).mean(), rtol=1e-3)
    assert np.diff(x).min() == pytest.approx(1)
