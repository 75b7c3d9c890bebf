"""The project as the rules of release 0.2.0 know it."""

from dataclasses import replace

from ddtwa.solvers.protocol import Cost
from ddtwa.workflow import project
from ddtwa.workflow.graph import JobGraph
from ddtwa.workflow.overrides.command_line import refuse_repeated_options
from ddtwa.workflow.targets import Targets

__all__ = ["Project", "refuse_repeated_options"]


class _JobGraph(JobGraph):
    def cost(self, key: str) -> Cost:
        """Names only the kernel's precision, which is all that those rules know. Jobs compile the rest."""
        cost = super().cost(key)
        return replace(cost, kernels=cost.kernels.partition("-")[0]) if cost.kernels else cost


class Project(project.Project):
    """Adds the names that those rules use and that have changed since."""

    _job_graph = _JobGraph

    @property
    def outputs(self) -> Targets:
        return self.targets
