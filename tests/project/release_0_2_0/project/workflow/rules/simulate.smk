rule simulate:
    """Trajectories, or realisations, start … stop − 1 of one point. `task` hashes all that decides them."""
    input:
        kernels,
    output:
        f"{SHARDS}/{{task}}.{{start}}-{{stop}}.nc",
    log:
        f"{LOGS}/simulate/{{task}}.{{start}}-{{stop}}.log",
    group:
        group_if_short("simulations")
    localrule: ON_NODE
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=job_memory,
        runtime=job_minutes,
    params:
        run=RUN,
        job=solver_job,
    shell:
        "printf %s {params.job:q} | {params.run} solve {output:q} {threads} 2> {log:q}"


use rule simulate as mean_field with:
    output:
        f"{SHARDS}/{{task}}.mean_field.nc",
    log:
        f"{LOGS}/mean_field/{{task}}.log",
