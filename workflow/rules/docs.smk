rule docs:
    """Refresh docs/images/ and the tables in README.md and docs/gallery.md from the full run.

    They are not outputs: Snakemake would delete the pages before the job, and their prose with them.
    """
    input:
        FIGURE_TARGETS,
        VERDICT_TARGETS,
    log:
        f"{LOGS}/docs.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        job=docs_job,
    shell:
        "printf %s {params.job:q} | {params.python} -m ddtwa.verdict docs 2>&1 | tee {log:q} >&2"
