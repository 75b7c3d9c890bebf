"""For the rules of release 0.2.0."""

from ddtwa.workflow.targets import as_argument

__all__ = ["as_argument"]
