"""For the rules of release 0.2.0."""

from ddtwa.workflow.resident import allow_residents

__all__ = ["allow_residents"]
