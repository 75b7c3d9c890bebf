"""For the rules of release 0.2.0."""

from ddtwa.workflow.overrides.slurm import mend_slurm_plugin

__all__ = ["mend_slurm_plugin"]
