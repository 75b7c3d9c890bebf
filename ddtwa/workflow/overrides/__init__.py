"""All that changes what Snakemake would do, or reads its undocumented parts. Each function gives its reason.

command_line  refuses options that Snakemake would drop
reruns        makes Snakemake judge an output by its content, and not by dates or records
session       reads the state of a running Snakemake, and lifts its limit on submissions for a local run
slurm         lets the Slurm plugin notice every job that has ended
terminal      keeps the account of each job in Snakemake's log file, and off the terminal

pyproject.toml keeps Snakemake and the plugin below their next major versions for the sake of this folder.
"""
