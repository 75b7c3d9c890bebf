"""All that the rules know of a project: its config, its folders, its jobs, and which outputs are current."""

import os
import re
import time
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
from ddtwa.workflow.targets import Outputs

RULES_VERSION = 2
"""It rises when rules or paper configs that `ddtwa init` copied earlier would no longer be right."""

_CHANGED = Path(".snakemake", "ddtwa", "config-or-code")


class Project:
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
        self.jobs = JobGraph(self.config.sweeps, self.shards, preset)
        self.outputs = Outputs(self.config, self.results, self.figures, lambda: self._atlas)
        self._made_from = cache(self.jobs.made_from)

    @cached_property
    def _atlas(self) -> list[str]:
        """The names of its sweeps. They are planned only in a run that asks for them."""
        path = self.folder / "config" / "atlas" / "atlas.yaml"
        sweeps = load_config([path], {"preset": self.config.preset, "paper": False}, Path()).sweeps
        self.jobs.add({f"atlas/{name}": spec for name, spec in sweeps.items()})
        return [f"atlas/{name}" for name in sweeps]

    def shards_of(self, sweep: str) -> list[str]:
        if sweep.startswith("atlas/") and sweep not in self._atlas:
            raise InputError(f"there is no sweep {sweep}; the atlas has {', '.join(self._atlas)}")
        return self.jobs.shards(sweep)

    def outdated_dataset(self, sweep: str) -> list[str]:
        path = Path(self.outputs.dataset(sweep))
        self.shards_of(sweep)
        return [] if path.is_file() and is_current_dataset(path, self._made_from(sweep)) else _outdate([path])

    def outdated_figure(self, figure: str) -> list[str]:
        paths = [Path(self.figures, f"{figure}.{suffix}") for suffix in ("png", "pdf")]
        return (
            [] if self._are_current(paths, "figure_job", self.outputs.figure_job(figure)) else _outdate(paths)
        )

    def outdated_table(self, table: str) -> list[str]:
        paths = [Path(self.results, f"{table}.{suffix}") for suffix in ("csv", "html")]
        return [] if self._are_current(paths, "table_job", self.outputs.table_job(table)) else _outdate(paths)

    def _are_current(self, paths: list[Path], module: str, job: dict[str, Any]) -> bool:
        if not all(path.is_file() for path in paths):
            return False
        expected = derived_from(f"ddtwa.workflow.{module}", job, list(map(self._made_from, job["datasets"])))
        return all(is_stamped(path, expected) for path in paths)

    def summary(self) -> str:
        """What a finished run has left for the user."""
        lines, verdict = [], Path(self.results, "verdict.csv")
        if self.config.claims and self._are_current(
            [verdict], "table_job", self.outputs.table_job("verdict")
        ):
            lines.append(f"{headline(read_csv(verdict))} See {verdict.with_suffix('.html')}.")
        places = [f"{kind} are in {Path(folder).resolve()}" for kind, folder in self._filled_folders()]
        return "\n".join([*lines, *places])

    def _filled_folders(self) -> list[tuple[str, str]]:
        folders = (("Datasets and tables", self.results), ("Figures", self.figures))
        return [(kind, folder) for kind, folder in folders if Path(folder).is_dir()]


def refuse_repeated_options(arguments: Sequence[str]) -> None:
    """Snakemake keeps only the last --config and the last --configfile, without a word."""
    for option, pattern in (("--config", r"--config(=.*)?|-C.*"), ("--configfile", r"--configf\w*(=.*)?")):
        if sum(bool(re.fullmatch(pattern, argument, re.DOTALL)) for argument in arguments) > 1:
            raise InputError(
                f"{option} is given more than once, and Snakemake would drop all but the last. "
                f"Give it once, followed by all its values: {option} FIRST SECOND"
            )


def _outdate(outputs: list[Path]) -> list[str]:
    """An input that is newer than `outputs`, which is how Snakemake is told to make them again."""
    marker = _fresh_marker()
    for path in outputs:
        if path.exists() and path.stat().st_mtime >= marker.stat().st_mtime:
            os.utime(path, (time.time(), marker.stat().st_mtime - 2))
    return [str(marker)]


@cache
def _fresh_marker() -> Path:
    _CHANGED.parent.mkdir(parents=True, exist_ok=True)
    # Snakemake overlooks a newer file whose content it has seen before.
    _CHANGED.write_text(f"{time.time_ns()}\n")
    return _CHANGED
