VERDICT_TARGETS = [f"{RESULTS}/{table}.csv" for table in TABLES]


rule verdict:
    """Judge the claims, or the step checks, from the datasets."""
    input:
        datasets=lambda wildcards: reported_datasets(OUTPUTS.sweeps_behind(wildcards.table)),
        code=source_files("verdict", "plots/outline.py", "plots/reduction.py", "spec/claims.py"),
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
        table=one_of(TABLES),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        job=lambda wildcards: OUTPUTS.table_job(wildcards.table),
    shell:
        "printf %s {params.job:q} | {params.python} -m ddtwa.verdict {wildcards.table} {output:q} 2>&1"
        " | tee {log:q} >&2"
