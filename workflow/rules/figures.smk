include: "outputs.smk"


report: "../report/workflow.rst"


FIGURE_TARGETS = [f"{FIGURES}/{name}.{suffix}" for name in OUTPUTS.figures for suffix in ("png", "pdf")]


rule figure:
    """Draw an entry of `figures`, or the plot of a sweep."""
    input:
        datasets=lambda wildcards: reported_datasets(OUTPUTS.sweeps_of(wildcards.figure)),
        code=source_files("plots", "spec/plot.py", "statistics/variables.py"),
    output:
        report(
            f"{FIGURES}/{{figure}}.png",
            caption="../report/figure.rst",
            category=f"Figures{STAMP}",
            labels={"figure": "{figure}"},
        ),
        f"{FIGURES}/{{figure}}.pdf",
    log:
        f"{LOGS}/figure/{{figure}}.log",
    wildcard_constraints:
        figure=one_of(OUTPUTS.figures),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        job=lambda wildcards: OUTPUTS.figure_job(wildcards.figure),
        caption=lambda wildcards: unrecorded(html.escape(OUTPUTS.caption(wildcards.figure))),
    shell:
        "printf %s {params.job:q} | {params.python} -m ddtwa.plots {output:q} 2>&1 | tee {log:q} >&2"
