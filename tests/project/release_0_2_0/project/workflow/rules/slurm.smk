# Lets the Slurm executor notice every job that has ended. See docs/cluster.md.

from ddtwa.jobs.slurm import mend_slurm_plugin

mend_slurm_plugin()
