VERDICT_TARGETS = [f"{RESULTS}/{table}.csv" for table in RULES.table_names]


rule verdict:
    """Judge the claims, the step checks or the atlas from the datasets."""
    input:
        unpack(RULES.inputs),
    output:
        [
            report(
                f"{RESULTS}/{{table}}.{suffix}",
                caption="../report/table.rst",
                category=RULES.category("Verdict"),
                labels={"table": "{table}", "file": suffix},
            )
            for suffix in ("csv", "html")
        ],
    log:
        f"{LOGS}/{{table}}.log",
    wildcard_constraints:
        table=RULES.one_of([*RULES.table_names, "accuracy"]),
    retries: 0
    localrule: True
    conda:
        RULES.environment
    params:
        run=RULES.command,
        job=RULES.job,
    shell:
        "printf %s {params.job:q} | {params.run} tabulate {output:q} 2>&1 | tee {log:q} >&2"
