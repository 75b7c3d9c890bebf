"""The examples in docs/plots.md fit the sweeps that they are meant for."""

import re

import pytest
from made_up_results import spec_with
from ruamel.yaml import YAML
from workflow_project import ROOT

from ddtwa.plots.layout import arrange
from ddtwa.plots.plot_checks import outline_of
from ddtwa.spec.load.config import load_config
from ddtwa.spec.schema.plot import Plot
from ddtwa.workflow.targets import Targets

PAGE = (ROOT / "docs" / "plots.md").read_text("utf-8")


@pytest.mark.parametrize("text", re.findall(r"\| `(\{.*\})` \|$", PAGE, re.MULTILINE))
def test_each_plot_in_the_table(text):
    plot = Plot(**YAML(typ="safe").load(text))
    spectrum = {"max_delay": 1, "frequencies": {"start": -1, "stop": 1, "points": 3}}
    observe = {"sites": True, "paths": 4, "pairs": ["zz"], "displacements": ["zz"], "spectrum": spectrum}
    spec = spec_with(
        model={"spins": {"lattice": [4, 2]}, "cavity": {"g": 1, "kappa": 1}},
        cases={"one": {}, "two": {"dephasing": 1}},
        vary={"spins": [4, 8]} if plot.x == "n_spins" else {"field.x": [1, 2], "decay": [0.1, 0.2]},
        observe={} if plot.x == "n_spins" else observe | {"shots": 10, "structure_factor": ["zz"]},
    )
    default = {"Sx": "time", "shot_Sz": "shot"}.get(str(plot.y[0]), "site") if plot.y else "site"
    across = "spins" if plot.x == "n_spins" else (plot.x or default).replace(".", "_")
    assert {view.x for view in arrange(plot, outline_of(spec))} >= {across}


def test_the_config_with_a_figure_and_a_claim(tmp_path):
    (tmp_path / "overview.yaml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1], "utf-8")
    config = load_config([tmp_path / "overview.yaml"], {}, ROOT / "config" / "paper")
    outputs = Targets(config, "results", "figures")
    assert (outputs.figures, outputs.sweeps_behind("verdict")) == (["overview"], ["driven"])
