rule docs:
    """Refresh docs/images/ and the tables in the README, the gallery and the atlas from the full run.

    They are not outputs: Snakemake would delete the pages before the job, and their prose with them.
    """
    input:
        FIGURE_TARGETS,
        VERDICT_TARGETS,
        f"{RESULTS}/accuracy.csv",
    log:
        f"{LOGS}/docs.log",
    retries: 0
    localrule: True
    conda:
        RULES.environment
    params:
        run=RULES.command,
        job=RULES.docs_job,
    shell:
        "printf %s {params.job:q} | {params.run} publish 2>&1 | tee {log:q} >&2"
