# snakemake --profile profiles/slurm        (docs/cluster.md)
default-resources:
  # The two lines to edit. Without them, jobs go to your default partition and account.
  # slurm_partition: my-partition
  # slurm_account: my-account
  mem_mb: 2000 * attempt
  runtime: 15 * attempt
  turn: 1

executor: slurm
jobs: 100
# Narrow jobs start sooner, and long simulations are cut into shards anyway.
max-threads: 2
retries: 2
keep-going: true
latency-wait: 60

# Jobs of under ten seconds that share a submission.
group-components:
  simulations: 25
  solutions: 25
# They take turns in it, so it asks for the memory of the largest and the time of all.
resources:
  turn: 1
set-resource-scopes:
  turn: local

# squeue needs no accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
slurm-pass-command-as-script: true
