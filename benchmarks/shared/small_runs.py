"""Times small runs through the public interface alone, so that it can time any release. It prints JSON."""

import json
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import ddtwa

_ROUNDS, _DT = 4, 0.04
_FIG_5 = {"spins": 64, "field": {"x": 1}, "couplings": {"zz": {"divide_by_n": True}}, "decay": 0.2}
_FIG_6 = {"spins": 10, "field": {"x": 2}, "cavity": {"g": 1, "kappa": 0.5}, "dephasing": 0.1}
_DIPOLAR = {"exponent": 3, "dipole_axis": "z"}
STEPPED = {
    "unit": (_FIG_5, "standard", 3000),
    "resets": (_FIG_5, "reset", 3000),
    "one_spin": (_FIG_6 | {"spins": 1}, "standard", 20000),
    "fig_6": (_FIG_6, "standard", 10000),
}
"""The model, the decay noise, and how many more steps the long run takes than the short one."""
_fresh = count(1)
"""Makes each spec a new one, so that nothing that was kept from an earlier run can serve it."""


def _seconds(spec: dict[str, Any], threads: int | None = 1) -> float:
    start = time.perf_counter()
    ddtwa.run(spec, threads=threads)
    return time.perf_counter() - start


def _steps(model: dict[str, Any], noise: str, steps: int) -> float:
    """Returns the nanoseconds per spin and trajectory of a run with this many steps."""
    options = {"trajectories": 1024, "dt": _DT, "decay_noise": noise}
    return (
        1e9
        * _seconds({"model": model, "times": [steps * _DT], "solvers": {"ddtwa": options}})
        / 1024
        / int(model["spins"])
    )


def _cloud(spins: int) -> float:
    """Returns the milliseconds of a run that sets up a cloud and takes one step."""
    model = {
        "spins": {"random": spins, "dimensions": 3, "density": 1, "min_distance": 0.2, "seed": next(_fresh)},
        "couplings": {"zz": _DIPOLAR, "flip_flop": _DIPOLAR | {"strength": -1}},
    }
    return 1e3 * _seconds({"model": model, "times": [1e-6], "solvers": {"ddtwa": {"trajectories": 1}}})


def _tiny_run() -> float:
    """Returns the milliseconds of a run as a fit would ask for it."""
    model = {"spins": 4, "field": {"x": 1 + 1e-3 * next(_fresh)}, "couplings": {"zz": {}}, "decay": 0.1}
    spec = {"model": model, "times": {"stop": 1, "points": 11}, "solvers": {"ddtwa": {"trajectories": 100}}}
    return 1e3 * _seconds(spec, None)


def main() -> None:
    """Prints the best time of each run. Differences are taken later, as the least one would be too small."""
    warnings.simplefilter("ignore")
    cases: dict[str, Callable[[], float]] = {
        "tiny": lambda: min(_tiny_run() for _ in range(10)),
        "cloud": lambda: min(_cloud(1000) for _ in range(10)),
        "small_cloud": lambda: min(_cloud(10) for _ in range(10)),
    }
    for name, (model, noise, steps) in STEPPED.items():
        cases[f"{name}_short"] = partial(_steps, model, noise, 10)
        cases[f"{name}_long"] = partial(_steps, model, noise, 10 + steps)
    rounds = [{name: measure() for name, measure in cases.items()} for _ in range(_ROUNDS)]
    print(json.dumps({name: min(each[name] for each in rounds) for name in cases}))


if __name__ == "__main__":
    main()
