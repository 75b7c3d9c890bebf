rule aggregate:
    """Check and merge the shards of one sweep. It is local, so its warnings reach the terminal."""
    input:
        lambda wildcards: JOBS.shards(wildcards.sweep),
    output:
        f"{RESULTS}/{{sweep}}.nc",
    log:
        f"{LOGS}/aggregate/{{sweep}}.log",
    wildcard_constraints:
        sweep=one_of(CONFIG.sweeps),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        job=lambda wildcards: JOBS.aggregate_job(wildcards.sweep),
        code=code_digest(source_files("store", "statistics", "jobs/collecting.py")),
    shell:
        "printf %s {params.job:q} | {params.python} -m ddtwa.jobs aggregate {output:q} 2>&1 | tee {log:q} >&2"
