"""Times small runs through the public interface alone, so that it can time any release. It prints JSON."""

import json
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import ddtwa

_ROUNDS, _DT = 7, 0.04
_FIG_5 = {"spins": 64, "field": {"x": 1}, "couplings": {"zz": {"divide_by_n": True}}, "decay": 0.2}
_FIG_6 = {"spins": 10, "field": {"x": 2}, "cavity": {"g": 1, "kappa": 0.5}, "dephasing": 0.1}
_DIPOLAR = {"exponent": 3, "dipole_axis": "z"}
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


def _clouds(realizations: int) -> float:
    """Returns the milliseconds to set up this many clouds and take one step."""
    model = {
        "spins": {"random": 1000, "dimensions": 3, "density": 1, "min_distance": 0.2, "seed": next(_fresh)},
        "realizations": realizations,
        "couplings": {"zz": _DIPOLAR, "flip_flop": _DIPOLAR | {"strength": -1}},
    }
    return 1e3 * _seconds({"model": model, "times": [1e-6], "solvers": {"ddtwa": {"trajectories": 1}}})


def _tiny_runs(runs: int) -> float:
    """Returns the milliseconds of this many runs, each as a fit would ask for it."""

    def spec() -> dict[str, Any]:
        model = {"spins": 4, "field": {"x": 1 + 1e-3 * next(_fresh)}, "couplings": {"zz": {}}, "decay": 0.1}
        return {
            "model": model,
            "times": {"stop": 1, "points": 11},
            "solvers": {"ddtwa": {"trajectories": 100}},
        }

    return 1e3 * sum(_seconds(spec(), None) for _ in range(runs))


def main() -> None:
    warnings.simplefilter("ignore")
    # The difference of a short and a long run leaves out what every run costs.
    cases: dict[str, tuple[Callable[[int], float], int, int]] = {
        "unit": (partial(_steps, _FIG_5, "standard"), 10, 3010),
        "resets": (partial(_steps, _FIG_5, "reset"), 10, 3010),
        "one_spin": (partial(_steps, _FIG_6 | {"spins": 1}, "standard"), 10, 20010),
        "fig_6": (partial(_steps, _FIG_6, "standard"), 10, 10010),
        "tiny": (_tiny_runs, 0, 5),
        "cloud": (_clouds, 6, 12),
    }
    rounds = [
        {name: (run(few), run(many)) for name, (run, few, many) in cases.items()} for _ in range(_ROUNDS)
    ]
    best = {name: [min(each[name][side] for each in rounds) for side in (0, 1)] for name in cases}
    print(
        json.dumps(
            {name: (best[name][1] - best[name][0]) / (many - few) for name, (_, few, many) in cases.items()}
        )
    )


if __name__ == "__main__":
    main()
