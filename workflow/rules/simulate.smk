rule simulate:
    """Trajectories, or realisations, start … stop − 1 of one point. `task` hashes all that decides them."""
    input:
        RULES.shard_inputs,
    output:
        f"{SHARDS}/{{task}}.{{start}}-{{stop}}.nc",
    log:
        f"{LOGS}/simulate/{{task}}.{{start}}-{{stop}}.log",
    group:
        RULES.group_if_short("simulations")
    localrule: ON_NODE
    conda:
        RULES.environment
    threads: RULES.threads
    resources:
        mem_mb=RULES.memory_mb,
        runtime=RULES.minutes,
    params:
        run=RULES.command,
        job=RULES.job,
    shell:
        "printf %s {params.job:q} | {params.run} solve {output:q} {threads} 2> {log:q}"


use rule simulate as mean_field with:
    output:
        f"{SHARDS}/{{task}}.mean_field.nc",
    log:
        f"{LOGS}/mean_field/{{task}}.log",
    localrule: ON_NODE  # `use rule` does not inherit it.
