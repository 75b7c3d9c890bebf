"""The paper's config: its sizes, the points its figures share, and a verdict that can fail."""

import re
from collections import Counter

import pytest
import xarray as xr
from workflow_project import ROOT

from ddtwa.errors import InputError
from ddtwa.runner.in_process import run_spec
from ddtwa.runner.tasks import plan_tasks
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.config import load_config
from ddtwa.spec.load.sweep import expand
from ddtwa.verdict.tables import markdown_text
from ddtwa.verdict.verdicts import CAUSES, judge
from ddtwa.workflow.targets import Targets

PAPER = ROOT / "config" / "paper"
FIGURES = [f"fig{number}" for number in range(2, 10)]


@pytest.fixture(scope="module")
def paper():
    return load_config([], {}, PAPER)


@pytest.mark.parametrize(
    ("figure", "spins", "trajectories"),
    [
        ("fig2", 64, 10_000),
        ("fig3", 40, 10_000),
        ("fig4", 64, 10_000),
        ("fig5", 64, 2000),
        ("fig6", 10, 2500),
        ("fig7", 103_823, 64),
        ("fig8", 64, 2000),
        ("fig9", 64, 2000),
    ],
)
def test_a_figure_has_the_papers_sizes_a_claim_and_a_step_check(paper, figure, spins, trajectories):
    for name in paper.figures[figure].drawn_sweeps:
        spec = paper.sweeps[name]
        assert {build(point.experiment).model.sites for point in expand(spec).points} == {spins}
        assert {s.trajectories for s in spec.solvers.values() if s.method == "ddtwa"} == {trajectories}
    assert any(claim.figure == figure for claim in paper.claims.values())
    assert paper.figures[figure].step_check


def test_figures_5_8_and_9_share_their_points(paper):
    keys = {name: {task.key for task in plan_tasks(paper.sweeps[name])} for name in ("fig5", "fig8", "fig9c")}
    assert keys["fig5"] and keys["fig5"] <= keys["fig8"]
    assert len(keys["fig5"] & keys["fig9c"]) == 2 * len(expand(paper.sweeps["fig5"]).points)


@pytest.mark.parametrize("figure", FIGURES)
def test_a_step_check_reruns_a_point_of_its_figure_at_half_the_step(paper, figure):
    rerun = paper.sweeps[paper.figures[figure].step_check.sweep]
    originals = {point.experiment.model_dump_json() for point in expand(paper.sweeps[figure]).points}
    assert all(point.experiment.model_dump_json() in originals for point in expand(rerun).points)
    for label, solver in rerun.solvers.items():
        original = paper.sweeps[figure].solvers[label.removesuffix("_half")]
        assert solver.step_scale == (0.5 if label.endswith("_half") else 1)
        assert solver.decay_noise == original.decay_noise


def test_both_presets_give_the_same_figures(paper):
    quick = load_config([], {"preset": "quick"}, PAPER)
    figures = Targets(paper, "results", "figures").figures
    assert Counter(figures) == Counter(
        ["fig1", *FIGURES, "dephasing", "estimators", "resets", "reversed_drive"]
    )
    assert Targets(quick, "results", "figures").figures == figures


def test_trajectories_with_a_doubled_rate_flip_the_verdict(paper):
    """The paper's own claim and criterion, on Fig. 3 at one drive."""
    claim = {"means": paper.claims["fig3_means"].model_copy(deep=True)}
    claim["means"].checks[0].of[:] = ["Sz"]

    def solved(dephasing):
        changes = {"model": {"dephasing": dephasing}, "vary": {"field.x": [2]}}
        return run_spec(load_config([], {"sweeps": {"fig3": changes}}, PAPER).sweeps["fig3"], threads=1)

    right = solved(0.2)
    wrong = xr.concat([solved(0.4).sel(solver=["ddtwa"]), right.sel(solver=["exact"])], "solver")
    statuses = [judge(claim, {"fig3": dataset})[0]["status"] for dataset in (right, wrong)]
    assert statuses == ["reproduced", "not reproduced"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sweeps": {"fig6a": None}}, r"figures\.fig6: the config has no sweep 'fig6a'"),
        (
            {"sweeps": {"fig2": {"vary": {"dephasing": [0.025]}}}},
            r"claims\.fig2_weak_rate.*no value '0\.0025'",
        ),
        ({"figures": {"fig3": {"plots": [{"sweep": "fig3", "y": "g2"}]}}}, r"fig3\.plots\.0\.y: .*'g2'"),
        ({"figures": {"fig3": {"step_check": {"sweep": "fig3"}}}}, "needs a solver LABEL"),
        ({"sweeps": {"estimators": {"model": {"spins": 1}, "times": [1]}}}, "Rename one"),
    ],
)
def test_a_config_that_breaks_a_figure_or_claim_is_refused_before_any_solve(change, message):
    with pytest.raises(InputError, match=message):
        Targets(load_config([], change, PAPER), "results", "figures")


def test_the_papers_figures_name_the_papers_noises(paper):
    noises = {
        name: {solver.decay_noise for solver in spec.solvers.values() if solver.method == "ddtwa"}
        for name, spec in paper.sweeps.items()
        if name.startswith("fig") and any(point.experiment.model.decay for point in expand(spec).points)
    }
    assert {"fig4", "fig5", "fig8", "fig9"} <= noises.keys()
    assert all(used and not used & {"auto", "einstein", "reset"} for used in noises.values()), noises


def test_the_figure_of_resets_reuses_the_exact_results_of_the_paper(paper):
    for figure in ("fig4", "fig5", "fig9"):
        ours, theirs = (
            {task.key for task in plan_tasks(paper.sweeps[name]) if task.solver.method == "exact"}
            for name in (f"resets_{figure}", figure)
        )
        assert ours and ours <= theirs


def test_every_claim_that_the_gallery_shows_as_missed_has_a_reason_that_holds(paper):
    gallery = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    missed = []
    for name, claim in paper.claims.items():
        words = re.escape(markdown_text(claim.claim))
        if re.search(rf"^\| {words} \| (.+?) \|", gallery, re.MULTILINE)[1] != "reproduced":
            missed.append(name)
            assert claim.reason, f"{name} is missed, and has no reason"
            opening = f"{CAUSES[claim.reason.cause]}: {claim.reason.text.split('{')[0]}"
            assert re.search(rf"\*\*{words}\*\*<br>{re.escape(markdown_text(opening))}\d", gallery), name
    assert missed
