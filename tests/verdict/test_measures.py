"""Each measure and status, on numbers small enough to check by eye."""

import numpy as np
import pytest
from made_up_results import made_up

from ddtwa.spec.schema.claims import Check, Claim
from ddtwa.spec.schema.plot import StepCheck
from ddtwa.verdict.measures import measure
from ddtwa.verdict.step_bias import step_bias
from ddtwa.verdict.tables import NOT_JUDGED
from ddtwa.verdict.verdicts import deciding_number, judge

GAP = {"minus": {"solver": "exact"}, "over": "time"}


def known(preset="full"):
    """Ten spins at the times 0 to 4. DDTWA has errors of 0.1, and is off at the first rate only."""
    dataset = made_up(preset, vary={"decay": [0.1, 0.2]})
    dataset["Sz"].loc["exact"] = [1, 2, 4, 3, 5]
    dataset["Sz"].loc["ddtwa"] = [[1.5, 2, 3, 2.5, 5], [1, 2, 4, 3, 5]]
    return dataset


def check(**fields):
    return Check(**{"name": "gap", "sweep": "s", "of": "Sz", "select": {"solver": "ddtwa"}} | fields)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"over": "time", "measure": "min"}, [1.5, 1]),
        ({"over": ["decay", "time"], "measure": "mean"}, [2.9]),
        ({"over": "time", "measure": "oscillation"}, [0.5, 1]),
        (
            {"over": "time", "measure": "peak_position", "select": {"solver": "exact", "time": {"stop": 3}}},
            [2, 2],
        ),
        (GAP, [1, 0]),
        (GAP | {"beyond_errors": 2}, [0.8, 0]),
        (GAP | {"signed": True, "measure": "min"}, [-1, 0]),
        (GAP | {"scale": "reference"}, [0.5, 0]),
        (GAP | {"scale": "peak"}, [0.2, 0]),
        (GAP | {"scale": "spin", "measure": "mean"}, [0.08, 0]),
        ({"reduce": "min", "minus": {"solver": "exact"}}, [0.5, 0]),
        ({"reduce": "final", "minus": -1, "scale": "spin"}, [2, 2]),
        ({"reduce": "final", "minus": 4, "scale": "reference"}, [0.25, 0.25]),
        ({"over": "time", "divided_by": {"time": 2}}, [5 / 3, 5 / 4]),
        (
            {
                "select": {"solver": "ddtwa", "decay": 0.1},
                "minus": {"decay": 0.2},
                "over": "time",
                "beyond_errors": 1,
            },
            [1 - 0.1 * np.sqrt(2)],
        ),
    ],
)
def test_a_measure_on_known_numbers(fields, expected):
    np.testing.assert_allclose(measure(check(**fields, at_most=1), known()).values.ravel(), expected)


def test_the_spin_scale_follows_a_varied_spin_count():
    dataset = made_up(vary={"spins": [10, 20]})
    np.testing.assert_allclose(measure(check(reduce="final", scale="spin", at_most=1), dataset), [[1, 0.5]])


def row(dataset, *checks):
    return judge({"it": Claim(figure="fig", claim="It holds.", checks=checks)}, {"s": dataset})[0]


@pytest.mark.parametrize(
    ("bounds", "status"),
    [
        ({"at_most": 1}, "reproduced"),
        ({"at_most": 0.9}, "partly"),
        ({"at_least": 0.1}, "partly"),
        ({"at_least": 0.1, "at_most": 0.9}, "not reproduced"),
    ],
)
def test_the_status_counts_the_numbers_in_bounds(bounds, status):
    assert row(known(), check(**GAP, **bounds))["status"] == status


def test_a_row_spells_out_each_check():
    checks = (
        check(**GAP, scale="spin", beyond_errors=2, at_most=0.05),
        check(over="time", at_least=1, at_most=9),
    )
    assert row(known(), *checks) == {
        "figure": "fig",
        "claim": "It holds.",
        "measured": "(1) 20%, 0% (beyond errors: 16%, 0%); (2) 5, 5",
        "criterion": "(1) gap: ≤ 5% of N/2 beyond 2 s.e.; (2) gap: 1 to 9",
        "status": "partly",
        "reason": "",
    }


def test_an_undefined_value_never_passes():
    dataset = known()
    dataset["Sz"].loc["ddtwa", :, 2] = np.nan
    verdict = row(dataset, check(**GAP, at_most=100))
    assert (verdict["measured"], verdict["status"]) == ("undefined, undefined", "not reproduced")


def test_the_quick_preset_is_not_judged():
    assert row(known("quick"), check(**GAP, at_most=1))["status"] == NOT_JUDGED


@pytest.mark.parametrize(
    ("shift", "error", "status"),
    [(0.03, 0.01, "below"), (0.3, 0.01, "above"), (0.09, 0.03, "unresolved"), (0, 0.1, "unresolved")],
)
def test_step_bias_is_four_thirds_of_the_shift(shift, error, status):
    half = {"method": "ddtwa", "step_scale": 0.5}
    rerun = made_up(vary={"decay": [0.2]}, solvers={"ddtwa": {}, "ddtwa_half": half})
    rerun["dt"] = 0.1 * rerun["Sz"].isel(time=0, drop=True)
    rerun["Sz"].loc["ddtwa_half"] -= shift
    rerun["Sz_err"][:] = error
    figure = known()
    figure["Sz_err"].loc[:, 0.1] = 99
    (found,) = step_bias({"fig": StepCheck(sweep="rerun", of="Sz")}, {"fig": figure, "rerun": rerun})
    assert float(found["bias"]) == pytest.approx(4 / 3 * shift)
    assert float(found["bias_error"]) == pytest.approx(4 / 3 * np.sqrt(2) * error, rel=0.05)
    assert (found["figure_error"], found["status"]) == ("0.1", status)


@pytest.mark.parametrize(
    ("bounds", "number", "name"),
    [
        ({"at_most": 0.5}, "1", "second"),
        ({"at_most": 9}, "1", "first"),
        ({"at_least": 0.5}, "0", "second"),
        ({"at_most": 0.9999}, "just over 1", "second"),
    ],
)
def test_the_deciding_number_is_the_furthest_out_of_bounds_or_the_nearest_to_them(bounds, number, name):
    checks = [check(**GAP, name="first", at_most=2), check(**GAP, name="second", **bounds)]
    found = deciding_number(Claim(figure="fig", claim="It holds.", checks=checks), {"s": known()})
    assert found["deciding number"] == number
    assert found["bound"].startswith(name)


def reason_of(bound, evidence_bound, text="Sz reaches {1}."):
    """The made-up Sz rises from 1 to 5."""
    check = {"name": "largest Sz", "sweep": "a", "of": "Sz", "over": "time"}
    reason = {"cause": "range", "text": text, "evidence": [check | {"at_least": evidence_bound}]}
    claim = Claim(figure="f", claim="Sz is small.", checks=[check | {"at_most": bound}], reason=reason)
    return judge({"small": claim}, {"a": made_up()})[0]["reason"]


def test_a_reason_is_given_with_its_number_only_for_a_miss_and_only_if_its_evidence_holds():
    assert reason_of(2, 4).startswith("A range that we chose: Sz reaches 5")
    assert reason_of(99, 4) == ""
    assert reason_of(2, 50).startswith(
        "Cause unknown: the stated reason needs largest Sz: ≥ 50, but that is 5"
    )


@pytest.mark.parametrize("text", ["Sz is large.", "Sz reaches {1} and {2}."])
def test_a_reason_must_cite_its_evidence(text):
    with pytest.raises(ValueError, match=r"write \{1\} in it"):
        reason_of(2, 4, text)
