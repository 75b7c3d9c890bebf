# Snakemake applies this to every run, on top of --profile. Cores and resources therefore do not belong here.
scheduler: greedy
rerun-incomplete: true
show-failed-logs: true
