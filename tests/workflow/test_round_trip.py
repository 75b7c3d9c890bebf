"""A job reaches its process as JSON. There it must have the same identity, and pose the same problem."""

import json
import random

import numpy as np
import pytest

from ddtwa import load_spec
from ddtwa.runner.identity import shard_digest, task_key
from ddtwa.runner.plan import plan_sweep
from ddtwa.runner.tasks import plan_tasks
from ddtwa.runner.work import Work
from ddtwa.spec.build.experiment import _with_drawn_parameters
from ddtwa.spec.schema.spec import Spec

ABSENT = object()


def random_spec(seed, file, has_levels):
    """Returns a spec whose keys are left out, at their defaults, numbers or arithmetic, in any order."""
    rng = random.Random(seed)

    def some(**choices):
        picked = [(key, rng.choice(values)) for key, values in choices.items()]
        return {key: value for key, value in rng.sample(picked, len(picked)) if value is not ABSENT}

    parameters = some(
        a=[0, 1, 0.1, "pi/7", {"std": 0.05}, {"low": 0.1, "high": 0.3, "seed": 3}], b=[0.5, 1.0, "1/3"]
    )
    numbers = [0, 1, 1.0, -0.0, 0.1 + 0.2, "a", "-a", "0*a", "2*b", "a + b"]
    model = some(
        spins=[4, {"lattice": [2, 2]}, {"lattice": [4], "spacing": "b", "periodic": False}],
        realizations=[2, 3] if isinstance(parameters["a"], dict) else [ABSENT, 1, 2],
        initial=[ABSENT, "-z", "+x", [0.6, 0, 0.7], {"theta": "a", "phi": 0.3}],
        field=[
            ABSENT,
            {},
            some(x=[*numbers, "b*sin(t)"], y=[ABSENT, *numbers], z=[ABSENT, {"std": "b"}, {"file": file}]),
            {"x": {"times": [0, "b"], "values": ["-a", 1]}, "z": [1, 2, 3, "a"]},
        ],
        couplings=[
            ABSENT,
            {"zz": {}},
            {"xx": {"strength": rng.choice(numbers)}, "zz": [{}, {"strength": "b"}]},
        ],
        dephasing=[ABSENT, None, 0, "a^2", "0*b"],
        cavity=[ABSENT, ABSENT, some(g=[1, "b"], detuning=[ABSENT, *numbers], drive=[ABSENT, "0.1j", "-a"])],
        jumps=[
            ABSENT,
            [{"operator": [[0, "1j"], ["b", 0]]}, {"operator": "sigma(g, e) + b", "rate": "b*t^2"}],
            [{"operator": "sigma_x", "rate": "a^2", "collective": True}],
        ],
        modes=[
            ABSENT,
            some(
                z=[{"g": "b*t", "operator": "sigma_x", "kappa": "1 + sin(t)"}, {"g": {"std": 0.1}}],
                y=[
                    {"g": 1, "vectors": [[1, 0], [0, 1], [1, 1], [1, -1]], "detuning": [1, "b"], "frame": "t"}
                ],
                x=[ABSENT, {"g": "a", "vectors": {"file": file}, "operator": [[1, 0], [0, -1]]}],
            ),
        ],
        pulses=[
            ABSENT,
            [],
            [some(time=[0, "b/2"], axis=["x", {"theta": "b", "phi": 1}], angle=["pi/2", "(1 + a)*pi"])],
        ],
    )
    observe = [
        {"formulas": {"z": "b*Sz + t", "y": "z^2"}},
        {"sites": True, "formulas": {"up": "(1 + site_z(2*b - 2*b))/2"}},
        {"pairs": ["zz", "xx"], "groups": {"right": [2, 3], "left": [0]}},
        {"tomography": {"axis": {"theta": 1, "phi": 2}, "angles": [0, "pi/3"]}},
    ]
    cases = {"plain": {}, "pumped": {"pump": "b"}}
    vary = {"decay": [0, 0.1]}
    if has_levels:
        is_spin = rng.random() < 0.5
        low, high = ("-1", "1") if is_spin else ("a", "2")
        down, number = f"sigma({low}, {high})", f"sigma({high}, {high})"
        matrix = [[0, "1j*b", 0], ["-1j*b", 0, 0], [0, 0, 1]]
        directions = ["+x", {"theta": "b", "phi": 1}] if is_spin else []
        model = {key: model[key] for key in ("spins", "realizations") if key in model} | some(
            levels=[{"spin": "2*b/(2*b)"} if is_spin else ["a", "e", 2]],
            initial=[
                ABSENT,
                high,
                {high: "b", low: "0.5j"},
                [low, high, {low: 1, high: -1}, low],
                *directions,
            ],
            local=[
                ABSENT,
                [{"operator": matrix}, {"operator": number, "strength": rng.choice([*numbers, "b*sin(t)"])}],
                [
                    {
                        "operator": number,
                        "strength": rng.choice([{"std": "b"}, {"file": file}, [1, 2, 3, "a"]]),
                    }
                ],
            ],
            interactions=[
                ABSENT,
                [{"exchange": down, "strength": "a"}, {"operator": matrix, "divide_by_n": True}],
            ],
            jumps=[ABSENT, [{"operator": down, "rate": "b"}]],
            cavity=[ABSENT, {"g": 1, "operator": down}],
        )
        observe = [
            {"operators": {"z": f"b*{number}", "y": matrix}, "groups": {"left": [0]}, "sites": True},
            {"formulas": {"share": f"population({low})/n_spins"}},
        ]
        cases = {"plain": {}, "mixed": {"initial": {low: 1, high: "b"}}}
        vary = {"multiplicity": [1, 100]}
    return some(
        parameters=[parameters],
        model=[model],
        times=[[1], [0, 0.5], {"stop": 1}, {"stop": 1, "points": 3, "unit": "b"}],
        observe=[ABSENT, ABSENT, {}, {"sites": False}, *observe],
        solvers=[{"ddtwa": {"trajectories": 16}}, {"mean_field": {}}],
        vary=[ABSENT, vary],
        cases=[ABSENT, cases],
    )


def sent(work):
    return Work.from_dict(json.loads(json.dumps(work.to_dict())))


@pytest.mark.parametrize(("first", "has_levels"), [(0, False), (40, False), (80, False), (120, True)])
def test_a_job_keeps_its_identity_and_its_numbers(first, has_levels, tmp_path):
    file = tmp_path / "détunings.txt"
    np.savetxt(file, [0.1, 0.2, 0.3, 0.4])
    for seed in range(first, first + 40):
        spec = random_spec(seed, str(file), has_levels)
        loaded = load_spec(spec)
        # The job that merges the shards gets the whole spec, and plans it again.
        merging = Spec.model_validate_json(loaded.model_dump_json())
        plans = [plan_sweep(each, "full") for each in (loaded, merging)]
        tasks, again = (plan.tasks for plan in plans)
        assert tasks and [task.key for task in again] == [task.key for task in tasks], spec
        stamps = [plan.made_from(cross_checked=False) for plan in plans]
        assert stamps[0] == stamps[1], spec
        for task in tasks:
            once = sent(task.work)
            for work in (once, sent(once)):
                assert task_key(work, shard_digest(work.source)) == task.key, spec
            ours, theirs = (_with_drawn_parameters(work.experiment, 1) for work in (task.work, once))
            for_solvers = ours.observe.model_copy(update={"formulas": {}})
            assert (ours.model, ours.times, for_solvers) == (theirs.model, theirs.times, theirs.observe), spec
            assert list(ours.model.modes) == list(theirs.model.modes) == list(spec["model"].get("modes", {}))


def drawn(**changes):
    model = {"spins": 2, "realizations": 2, "field": {"x": "1 + a"}}
    spec = {"parameters": {"a": {"std": 0.1}}, "model": model, "times": [1]}
    (task,) = plan_tasks(load_spec(spec | changes))
    return task.key


def test_a_drawn_job_has_one_identity_however_its_keys_are_ordered():
    assert drawn() == drawn(observe={})
    assert drawn() == drawn(model={"field": {"x": "1 + a"}, "realizations": 5, "spins": 2})


@pytest.mark.parametrize("parameters", [{"a": 0.1}, {"a": {"std": 0.1}}])
@pytest.mark.parametrize("observe", [{}, {"sites": True}])
def test_a_formula_changes_the_dataset_and_no_solver_job(parameters, observe):
    model = {"spins": 2, "realizations": 2, "field": {"x": "1 + a", "z": {"std": 1}}}
    plans = [
        plan_sweep(
            load_spec({"parameters": parameters, "model": model, "times": [1], "observe": given}), "full"
        )
        for given in (observe, observe | {"formulas": {"f": "Sz"}}, observe | {"formulas": {"f": "2*Sz"}})
    ]
    assert len({(plan.tasks[0].key, json.dumps(plan.tasks[0].work.to_dict())) for plan in plans}) == 1
    assert len({plan.made_from(cross_checked=False) for plan in plans}) == 3


def test_the_order_of_the_modes_is_part_of_a_job():
    first, second = {"a": {"g": "1 + a"}}, {"b": {"g": 2}}
    keys = {
        drawn(model={"spins": 2, "realizations": 2, "modes": m}) for m in (first | second, second | first)
    }
    assert len(keys) == 2


def test_drawn_jobs_that_agree_only_at_the_middle_of_the_draw_differ():
    keys = [
        drawn(),
        drawn(model={"spins": 2, "realizations": 2, "field": {"x": "1 + 2*a"}}),
        drawn(parameters={"a": {"std": 0.2}}),
        drawn(observe={"groups": {"one": [0], "two": [1]}}),
        drawn(observe={"groups": {"two": [1], "one": [0]}}),
        drawn(observe={"operators": {"one": "s_x", "two": "s_z"}}),
        drawn(observe={"operators": {"two": "s_z", "one": "s_x"}}),
    ]
    assert len(set(keys)) == len(keys)
