"""The figures and tables that a config asks for, checked against its sweeps. It imports nothing heavy."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ddtwa.errors import InputError
from ddtwa.plots.plot_checks import check_figure, check_plot, outline_of
from ddtwa.query.outline import unknown
from ddtwa.spec.load.config import Config
from ddtwa.verdict.claim_checks import check_claim, step_runs

DEFAULT_CAPTION = (
    "The sweep {name}. Lines are exact results, dashes are mean field, and crosses or bands are "
    "trajectories with their standard error."
)


Job = dict[str, Any]
"""What a job reads from its stdin."""


def as_argument(job: Job) -> str:
    """Returns `job` as JSON that is safe inside an HTML page."""
    # Snakemake pastes a job's parameters into the report's script and page as they are.
    return json.dumps(job).replace("<", r"\u003c")


class Targets:
    """The datasets, figures and tables of a config, and the jobs that make the figures and tables."""

    def __init__(
        self, config: Config, results: str, figures: str, atlas: Callable[[], list[str]] = list
    ) -> None:
        self.config, self.results, self.pictures = config, results, figures
        self._atlas = atlas
        self.step_checks = {name: f.step_check for name, f in config.figures.items() if f.step_check}
        self.tables = [
            name for name, entries in (("verdict", config.claims), ("step_bias", self.step_checks)) if entries
        ]
        used = self._used_sweeps()
        own = [name for name, spec in config.sweeps.items() if spec.plot or name not in used]
        self.figures = list(dict.fromkeys([*config.figures, *own]))
        """The names of all figures. A sweep gets its own if it has a plot, or if nothing else uses it."""
        self._check(used)

    def _used_sweeps(self) -> set[str]:
        """Returns the sweeps that a figure or claim uses. Raises InputError if one does not exist."""
        users = {f"figures.{name}": figure.sweeps for name, figure in self.config.figures.items()}
        users |= {f"figures.{name}.step_check": [name] for name in self.step_checks}
        users |= {f"claims.{name}": claim.sweeps for name, claim in self.config.claims.items()}
        for key, sweeps in users.items():
            for sweep in sweeps:
                if sweep not in self.config.sweeps:
                    raise unknown((key,), "sweep", sweep, self.config.sweeps, holder="the config")
        return {sweep for sweeps in users.values() for sweep in sweeps}

    def _check(self, used: set[str]) -> None:
        """Raises InputError if a plot, figure or claim does not fit its sweeps."""
        config, quick = self.config, self.config.preset == "quick"
        for spec in config.sweeps.values():
            check_plot(spec, quick=quick)
        if clashes := config.figures.keys() & config.sweeps.keys() - used:
            name = min(clashes)
            raise InputError(
                f"figures.{name}: the sweep {name} needs this name for its own figure. Rename one."
            )
        outlines = {name: outline_of(config.sweeps[name], quick=quick) for name in used}
        for name, figure in config.figures.items():
            check_figure(name, figure, config.sweeps, outlines)
        for name, check in self.step_checks.items():
            step_runs(check, outlines[check.sweep], outlines[name], name)
        for name, claim in config.claims.items():
            check_claim(name, claim, outlines)

    def dataset(self, sweep: str) -> str:
        """Returns the path of a sweep's dataset."""
        return f"{self.results}/{sweep}.nc"

    def sweeps_of(self, figure: str) -> list[str]:
        """Returns the sweeps that a figure draws."""
        return self.config.figures[figure].drawn_sweeps if figure in self.config.figures else [figure]

    def sweeps_behind(self, table: str) -> list[str]:
        """Returns the sweeps that a table is worked out from."""
        if table == "accuracy":
            return self._atlas()
        if table == "verdict":
            groups = [claim.sweeps for claim in self.config.claims.values()]
        else:
            groups = [[name, check.sweep] for name, check in self.step_checks.items()]
        return list(dict.fromkeys(sweep for group in groups for sweep in group))

    def caption(self, figure: str) -> str:
        """Returns the caption of a figure, as one line of plain text."""
        layout = self.config.figures.get(figure)
        text = " ".join((layout.caption if layout else DEFAULT_CAPTION.format(name=figure)).split())
        if self.config.preset == "quick":
            return f"Quick preset: sizes, points and trajectories are far fewer than in the full run. {text}"
        return text

    def figure_job(self, figure: str) -> Job:
        """Returns the job that draws a figure."""
        layout = self.config.figures.get(figure)
        drawing = layout and layout.model_dump(exclude={"caption", "step_check"}, exclude_defaults=True)
        return self._job(self.sweeps_of(figure), figure=drawing)

    def table_job(self, table: str) -> Job:
        """Returns the job that works out a table."""
        entries: Any = {"verdict": self.config.claims, "step_bias": self.step_checks}.get(table, {})
        dumped = {name: entry.model_dump(exclude_defaults=True) for name, entry in entries.items()}
        return self._job(self.sweeps_behind(table), table=table, entries=dumped)

    def docs_job(self, project: Path) -> Job:
        """Returns the job that refreshes the docs. Raises InputError unless the run is the full paper."""
        if self.config.preset == "quick" or not self.config.paper:
            raise InputError(
                "the documentation shows the full paper. Leave out preset=quick and paper=false."
            )
        figures = {
            name: {"picture": f"{self.pictures}/{name}.png", "caption": self.caption(name)}
            for name in self.config.figures
        }
        tables = {table: f"{self.results}/{table}.csv" for table in ("verdict", "step_bias", "accuracy")}
        return self.table_job("verdict") | tables | {"project": str(project), "figures": figures}

    def _job(self, sweeps: list[str], **fields: Any) -> Job:
        return {"datasets": {sweep: self.dataset(sweep) for sweep in sweeps}, **fields}
