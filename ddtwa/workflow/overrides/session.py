"""Reads and changes a running Snakemake through its `workflow` object, which is not documented."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from snakemake.io import ancient, report


class Session:
    """One Snakemake process: the user's own, or the one that a scheduler starts on a node for a job."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.folder = Path(workflow.basedir)
        self.on_node: bool = workflow.remote_exec
        # The `configfile:` directive is not used: our reader knows YAML 1.2, lines and each file's folder.
        self.config_files: Sequence[Path] = workflow.config_settings.configfiles
        self.config_values: Mapping[str, Any] = workflow.config_settings.config
        self.output_settings: Any = workflow.output_settings

    @property
    def starts_jobs(self) -> bool:
        """Whether this process hands out jobs. That is known only once it builds its graph of jobs."""
        return not self.on_node and self._workflow.executor_plugin is not None and not self._workflow.dryrun

    @property
    def is_local(self) -> bool:
        """Whether jobs run on this machine, without a scheduler."""
        return bool(self._workflow.local_exec)

    @property
    def has_completed_jobs(self) -> bool:
        """Whether any job ran and none is left. This spares `onsuccess`, of which a workflow has only one."""
        finished = getattr(self._workflow.scheduler, "finished_jobs", 0)
        return bool(finished) and not list(self._workflow.dag.needrun_jobs())

    def has_group(self, group: str) -> bool:
        """Returns whether the profile gives `group` a size under `group-components`."""
        return group in self._workflow.group_settings.group_components

    def lift_submission_limit(self) -> None:
        """Removes the limit on jobs for each second.

        It adds a timer for each finished job, also when nothing is submitted. Over 400 local jobs, those
        timers cost four times all of Snakemake's other work.
        """
        self._workflow.scheduling_settings.max_jobs_per_timespan = None


def undated(path: Any) -> Any:
    """Returns `path` as an input whose date reruns nothing. It is the rules' `ancient`."""
    return ancient(path)


def reported(path: str, **options: Any) -> Any:
    """Returns `path` as a file that the report shows. It is the rules' `report`."""
    return report(path, **options)
