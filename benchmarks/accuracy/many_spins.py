"""How the gap in the squeezing of twisted, decaying spins changes with their number."""

import ddtwa
from benchmarks.shared.timing import Table

HEADER = ("N", "Exact ξ²", "Resets", "Einstein noise", "One class")
_MODEL = {"initial": "+x", "couplings": {"zz": {"divide_by_n": True}}, "decay": 0.3}
_SIZES = (10, 30, 100, 300, 2000, 10**15)
_LARGEST_CLOSED_FORM = 30_000
"""It stands for any larger N, from which it differs by less than 0.1%."""
_TRAJECTORIES = 400_000


def table() -> Table:
    rows = []
    for spins in _SIZES:
        exact, _ = _squeezing(min(spins, _LARGEST_CLOSED_FORM), method="exact")
        single = [_gap(exact, spins, noise) if spins < 1e6 else "" for noise in ("reset", "einstein")]
        shown = f"{spins:,}" if spins < 1e6 else "10¹⁵"
        rows.append((shown, f"{exact:.3f}", *single, _gap(exact, {"total": spins}, "auto")))
    return Table(HEADER, rows)


def _gap(exact: float, spins: object, noise: str) -> str:
    value, error = _squeezing(spins, method="ddtwa", decay_noise=noise, trajectories=_TRAJECTORIES)
    return f"{value / exact - 1:+.1%} ± {error / exact:.1%}".replace("-", "−")


def _squeezing(spins: object, **solver: object) -> tuple[float, float]:
    result = ddtwa.run({"model": _MODEL | {"spins": spins}, "times": [2], "solvers": {"only": solver}})
    return result.xi2.item(), result.xi2_err.item()
