rule aggregate:
    """Check and merge the shards of one sweep. It is local, so its warnings reach the terminal."""
    input:
        unpack(inputs_of_dataset),
    output:
        f"{RESULTS}/{{sweep}}.nc",
    log:
        f"{LOGS}/aggregate/{{sweep}}.log",
    wildcard_constraints:
        sweep=one_of(CONFIG.sweeps) + r"|atlas/[\w-]+",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=RUN,
        job=lambda wildcards: unrecorded(JOBS.aggregate_job(wildcards.sweep)),
    shell:
        "printf %s {params.job:q} | {params.run} aggregate {output:q} 2>&1 | tee {log:q} >&2"
