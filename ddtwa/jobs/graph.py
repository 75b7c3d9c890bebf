"""The first module that the rules of release 0.1.0 import. They go on to `identity`, which stops them."""

from ddtwa.workflow.graph import JobGraph

__all__ = ["JobGraph"]
