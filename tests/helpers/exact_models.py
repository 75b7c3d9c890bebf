"""The paper's models as problems for the exact solvers, and the stored reference values."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from ddtwa.model import AllToAll, Cavity, Coupling, Field, Model, per_spin
from ddtwa.model.channels import CHANNELS
from ddtwa.outputs.pairs import Pairs
from ddtwa.outputs.sites import SiteMeans
from ddtwa.problem import Problem

DOWN, UP, ALONG_X = (np.array([vector], float) for vector in ((0, 0, -1), (0, 0, 1), (1, 0, 0)))
EVERYTHING = (SiteMeans(), Pairs((0, 1, 2)))


def spins(size, initial=DOWN, *, field=(0, 0, 0), couplings=(), pulses=(), lattice=None, **rest):
    """`rest` has a cavity, coloured noise, and rates under the names of their channels."""
    fields = [value if isinstance(value, Field) else Field(per_spin(value)) for value in field]
    rates = {channel: per_spin(rest.pop(channel.name, 0)) for channel in CHANNELS}
    channels = [channel(rate) for channel, rate in rates.items() if rate.any()]
    fields = [replace(each, axis=axis) for axis, each in enumerate(fields)]
    return Model(
        size, initial, (*fields, *couplings, *channels, *filter(None, rest.values()), *pulses), lattice
    )


def with_terms(model, kind, *terms):
    """`model`, with `terms` in place of those of `kind`."""
    return replace(model, terms=(*(term for term in model.terms if not isinstance(term, kind)), *terms))


def ising(size, drive, *, axis=2, strength=1.0, **rest):
    couplings = (Coupling((axis, axis), AllToAll(size, strength / size)),)
    return spins(size, field=(drive, 0, 0), couplings=couplings, **rest)


def dicke(size, drive, *, g=1.0, kappa=0.5, **rest):
    return spins(size, field=(drive, 0, 0), cavity=Cavity(per_spin(g), kappa), **rest)


def at(model, *times, observe=()):
    return Problem(model, np.array(times, float), observe)


def reference_runs(name, *keys):
    """The rows of a reference table, grouped by the values of `keys`."""
    runs = {}
    with (Path(__file__).parents[1] / "reference" / f"{name}.csv").open() as file:
        for row in csv.DictReader(file):
            values = {key: text if key == "coupling" else float(text) for key, text in row.items() if text}
            runs.setdefault(tuple(values[key] for key in keys), []).append(values)
    return runs


def observables(result):
    """The columns of the reference tables. Wineland's ξ² lacks its factor N."""
    values = {f"S{axis}": result.spin[:, k] for k, axis in enumerate("xyz")}
    values |= {f"var_S{axis}": result.covariance[:, k, k] for k, axis in enumerate("xyz")}
    across = np.linalg.svd(result.spin[:, None, :])[2][:, 1:]
    least = np.linalg.eigvalsh(across @ result.covariance @ across.swapaxes(1, 2))[:, 0]
    values["xi2_per_spin"] = least / (result.spin**2).sum(axis=1)
    if result.photons is not None:
        values |= {
            "photons": result.photons[:, 0],
            "g2": result.photon_pairs[:, 0] / result.photons[:, 0] ** 2,
        }
    return values
