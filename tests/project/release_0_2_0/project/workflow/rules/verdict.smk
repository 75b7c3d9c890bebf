VERDICT_TARGETS = [f"{RESULTS}/{table}.csv" for table in OUTPUTS.tables]


rule verdict:
    """Judge the claims, the step checks or the atlas from the datasets."""
    input:
        unpack(inputs_of_table),
    output:
        [
            report(
                f"{RESULTS}/{{table}}.{suffix}",
                caption="../report/table.rst",
                category=f"Verdict{STAMP}",
                labels={"table": "{table}", "file": suffix},
            )
            for suffix in ("csv", "html")
        ],
    log:
        f"{LOGS}/{{table}}.log",
    wildcard_constraints:
        table=one_of([*OUTPUTS.tables, "accuracy"]),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run=RUN,
        job=lambda wildcards: unrecorded(as_argument(OUTPUTS.table_job(wildcards.table))),
    shell:
        "printf %s {params.job:q} | {params.run} tabulate {output:q} 2>&1 | tee {log:q} >&2"
