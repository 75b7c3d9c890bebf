rule compile:
    """Fill Numba's cache once, so that the simulations do not each compile the same kernels."""
    output:
        touch(KERNELS),
    log:
        f"{LOGS}/compile/{{precision}}.log",
    priority: 10
    localrule: ON_NODE
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * attempt,
        runtime=lambda wildcards, attempt: 10 * attempt,
    params:
        python=PYTHON,
    shell:
        "{params.python} -m ddtwa.jobs compile {wildcards.precision} 2> {log:q}"
