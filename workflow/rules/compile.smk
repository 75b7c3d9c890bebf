rule compile:
    """Fill Numba's cache once, so that the simulations do not each compile the same kernels."""
    output:
        touch(RULES.kernels),
    log:
        f"{LOGS}/compile/{{precision}}.log",
    priority: 10
    localrule: ON_NODE
    conda:
        RULES.environment
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * attempt,
        runtime=lambda wildcards, attempt: 10 * attempt,
    params:
        run=RULES.command,
    shell:
        "{params.run} compile {wildcards.precision} 2>&1 | tee {log:q} >&2"
