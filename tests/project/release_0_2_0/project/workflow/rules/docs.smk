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
        ENVIRONMENT
    params:
        run=RUN,
        job=lambda wildcards: as_argument(or_exit(OUTPUTS.docs_job, PROJECT.folder)),
    shell:
        "printf %s {params.job:q} | {params.run} publish 2>&1 | tee {log:q} >&2"
