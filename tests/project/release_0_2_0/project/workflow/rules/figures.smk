report: "../report/workflow.rst"


FIGURE_TARGETS = [f"{FIGURES}/{name}.{suffix}" for name in OUTPUTS.figures for suffix in ("png", "pdf")]


rule figure:
    """Draw an entry of `figures`, or the plot of a sweep."""
    input:
        unpack(inputs_of_figure),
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
        run=RUN,
        job=lambda wildcards: unrecorded(as_argument(OUTPUTS.figure_job(wildcards.figure))),
        caption=lambda wildcards: unrecorded(html.escape(OUTPUTS.caption(wildcards.figure))),
    shell:
        "printf %s {params.job:q} | {params.run} draw {output:q} 2>&1 | tee {log:q} >&2"
