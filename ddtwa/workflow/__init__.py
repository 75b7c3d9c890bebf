"""What stands behind `ddtwa.rules`: a project's graph of jobs, the jobs, and the overrides of Snakemake."""
