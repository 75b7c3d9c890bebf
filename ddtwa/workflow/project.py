"""A project as the rules see it: its config, its folders, its jobs, and which outputs are current."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from ddtwa.errors import InputError
from ddtwa.runner.identity import derived_from
from ddtwa.spec.load.config import load_config, load_switches
from ddtwa.store.provenance import is_current_dataset, is_stamped
from ddtwa.verdict.tables import headline, read_csv
from ddtwa.workflow.graph import JobGraph
from ddtwa.workflow.overrides.reruns import newer_input
from ddtwa.workflow.targets import Targets

RULES_VERSION = 2
"""It rises when rules or paper configs that `ddtwa init` copied earlier would no longer be right."""


class Project:
    """The config in `folder`, overridden by `files` and then by `overrides`, with all its sweeps planned.

    `rules` is the RULES_VERSION of the project's rules. On a node, no sweep is read.
    """

    _job_graph = JobGraph

    def __init__(
        self, folder: Path, files: Sequence[Path], overrides: Mapping[str, Any], *, rules: int, on_node: bool
    ) -> None:
        if rules != RULES_VERSION:
            remedy = "Run: ddtwa init --update" if rules < RULES_VERSION else "Upgrade ddtwa."
            raise InputError(
                f"this project's rules are of another release than the installed ddtwa. {remedy}"
            )
        self.folder, files = folder, [folder / "config" / "config.yaml", *files]
        paper = folder / "config" / "paper"
        self.config = load_switches(files, overrides) if on_node else load_config(files, overrides, paper)
        preset = self.config.preset
        self.results, self.figures, self.logs = (
            name if preset == "full" else f"{name}/{preset}" for name in ("results", "figures", "logs")
        )
        self.shards = f"{self.results}/shards"
        self.jobs = self._job_graph(self.config.sweeps, self.shards, preset)
        self.targets = Targets(self.config, self.results, self.figures, lambda: self._atlas)
        self._made_from = cache(self.jobs.made_from)

    @cached_property
    def _atlas(self) -> list[str]:
        """The names of the atlas's sweeps. They are planned here, so only in a run that asks for them."""
        path = self.folder / "config" / "atlas" / "atlas.yaml"
        sweeps = load_config([path], {"preset": self.config.preset, "paper": False}, Path()).sweeps
        self.jobs.add({f"atlas/{name}": spec for name, spec in sweeps.items()})
        return [f"atlas/{name}" for name in sweeps]

    def shards_of(self, sweep: str) -> list[str]:
        """Returns the paths of the shards of a sweep, which may be one of the atlas."""
        if sweep.startswith("atlas/") and sweep not in self._atlas:
            raise InputError(f"there is no sweep {sweep}; the atlas has {', '.join(self._atlas)}")
        return self.jobs.shards(sweep)

    def outdated_dataset(self, sweep: str) -> list[str]:
        """Returns an input that has the sweep's dataset made again, or none if the dataset is current."""
        path = Path(self.targets.dataset(sweep))
        self.shards_of(sweep)  # This plans the atlas, if the sweep is of it.
        is_current = path.is_file() and is_current_dataset(path, self._made_from(sweep))
        return [] if is_current else newer_input([path])

    def outdated_figure(self, figure: str) -> list[str]:
        """Returns an input that has the figure drawn again, or none if the figure is current."""
        paths = [Path(self.figures, f"{figure}.{suffix}") for suffix in ("png", "pdf")]
        is_current = self._are_current(paths, "figure_job", self.targets.figure_job(figure))
        return [] if is_current else newer_input(paths)

    def outdated_table(self, table: str) -> list[str]:
        """Returns an input that has the table made again, or none if the table is current."""
        paths = [Path(self.results, f"{table}.{suffix}") for suffix in ("csv", "html")]
        is_current = self._are_current(paths, "table_job", self.targets.table_job(table))
        return [] if is_current else newer_input(paths)

    def _are_current(self, paths: list[Path], module: str, job: dict[str, Any]) -> bool:
        """Returns whether all `paths` carry the hash of what `module` would make of `job` today."""
        if not all(path.is_file() for path in paths):
            return False
        expected = derived_from(f"ddtwa.workflow.{module}", job, list(map(self._made_from, job["datasets"])))
        return all(is_stamped(path, expected) for path in paths)

    def summary(self) -> str:
        """Returns the closing lines of a run: the verdict's headline, and where the results are."""
        lines, verdict = [], Path(self.results, "verdict.csv")
        if self.config.claims and self._are_current(
            [verdict], "table_job", self.targets.table_job("verdict")
        ):
            lines.append(f"{headline(read_csv(verdict))} See {verdict.with_suffix('.html')}.")
        places = [f"{kind} are in {Path(folder).resolve()}" for kind, folder in self._filled_folders()]
        return "\n".join([*lines, *places])

    def _filled_folders(self) -> list[tuple[str, str]]:
        folders = (("Datasets and tables", self.results), ("Figures", self.figures))
        return [(kind, folder) for kind, folder in folders if Path(folder).is_dir()]
