"""Interval arithmetic encloses the values of a formula."""

import numpy as np
import pytest

from ddtwa.parsing.arithmetic import FUNCTIONS, evaluate
from ddtwa.spec.build.bounds import Bounds

OF_ONE_NUMBER = [name for name in FUNCTIONS if name not in ("min", "max")]
FORMULAS = [
    *(f"{name}(0.7*t - 1.1)" for name in OF_ONE_NUMBER),
    *(f"{name}((0.7 + 0.4j)*t - 1.1)" for name in set(OF_ONE_NUMBER) - {"floor", "ceil", "round", "step"}),
    *("min(t, 2 - t)", "max(t, sin(5*t))", "t%0.7", "t%-0.7", "2%t", "(t - 1)^3", "(t - 1)^-2", "t^t"),
    *("t^2.5", "(1j + t)^3", "(1j + t)^-1.5", "1/(t + 1j)", "2^(1j*t)", "(-1)^floor(t)", "+t*(1 - t)"),
]


@pytest.mark.parametrize("formula", sorted(FORMULAS))
def test_every_value_lies_within_the_bounds_and_most_short_spans_hide_nothing(formula):
    random = np.random.default_rng(0)
    starts, lengths = random.uniform(0.01, 3, 400), 10 ** random.uniform(-4, 0.5, 400)
    bounds = evaluate(formula, Bounds(starts, starts + lengths, np.zeros(400)))
    values = evaluate(formula, starts + lengths * np.linspace(0, 1, 50)[:, None])
    parts = [(values.real, bounds.real), (values.imag, bounds.imag)] if np.iscomplexobj(values) else None
    for part, own in parts or [(values, bounds)]:
        slack = 1e-9 * (1 + np.abs(part))
        assert not ((part < own.low - slack) | (part > own.high + slack)).any()
    is_short = (lengths < 1e-3) & np.isfinite(values).all(axis=0)
    assert (bounds.hidden[is_short] == 0).mean() > 0.9
