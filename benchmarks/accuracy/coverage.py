"""How often the error bars of an average over realisations cover the truth."""

import numpy as np

import ddtwa
from benchmarks.shared.timing import Table

HEADER = (
    "Realisations",
    "Runs",
    "Mean, 1 error",
    "Mean, 2 errors",
    "Variance, 1 error",
    "Variance, 2 errors",
)


def table() -> Table:
    """Returns the coverage for ten spins whose Rabi frequency 1 ± 0.3 changes from shot to shot, at t = 2."""
    cosine, square = np.cos(2) * np.exp(-0.18), (1 + np.cos(4) * np.exp(-0.72)) / 2
    truth = {"Sz": -5 * cosine, "var_Sz": 2.5 * (1 - square) + 25 * (square - cosine**2)}
    rows = []
    for realizations, runs in ((3, 400), (10, 400), (30, 300), (100, 200)):
        scores = []
        for seed in range(runs):
            spec = {
                "parameters": {"Omega": {"mean": 1, "std": 0.3, "seed": seed}},
                "model": {"spins": 10, "realizations": realizations, "field": {"x": "Omega"}},
                "times": [2],
                "acknowledge": ["few-realizations"],
                "solvers": {"ddtwa": {"trajectories": 16, "seed": seed}},
            }
            result = ddtwa.run(spec, threads=1)
            scores.append(
                [(abs(result[name] - value) / result[f"{name}_err"]).item() for name, value in truth.items()]
            )
        shares = [(each < errors).mean() for each in np.transpose(scores) for errors in (1, 2)]
        rows.append((str(realizations), str(runs), *(f"{share:.0%}" for share in shares)))
    return Table(HEADER, rows)
