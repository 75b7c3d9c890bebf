"""The project as the rules of release 0.2.0 know it."""

from ddtwa.workflow import project
from ddtwa.workflow.overrides.command_line import refuse_repeated_options
from ddtwa.workflow.targets import Targets

__all__ = ["Project", "refuse_repeated_options"]


class Project(project.Project):
    """Adds the names that those rules use and that have changed since."""

    @property
    def outputs(self) -> Targets:
        return self.targets
