rule aggregate:
    """Check and merge the shards of one sweep. It is local, so its warnings reach the terminal."""
    input:
        unpack(RULES.inputs),
    output:
        f"{RESULTS}/{{sweep}}.nc",
    log:
        f"{LOGS}/aggregate/{{sweep}}.log",
    wildcard_constraints:
        sweep=RULES.one_of(RULES.sweep_names) + r"|atlas/[\w-]+",
    retries: 0
    localrule: True
    conda:
        RULES.environment
    params:
        run=RULES.command,
        job=RULES.job,
    shell:
        "printf %s {params.job:q} | {params.run} aggregate {output:q} 2>&1 | tee {log:q} >&2"
