# Snakemake applies this to every run, on top of --profile. Cores and resources therefore do not belong here.
scheduler: greedy
rerun-incomplete: true
show-failed-logs: true
# The rules judge an output by its content, so Snakemake's records of earlier runs are not consulted.
rerun-triggers: mtime
