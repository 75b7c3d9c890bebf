report: "../report/workflow.rst"


FIGURE_TARGETS = [f"{FIGURES}/{name}.{suffix}" for name in RULES.figure_names for suffix in ("png", "pdf")]


rule figure:
    """Draw an entry of `figures`, or the plot of a sweep."""
    input:
        unpack(RULES.inputs),
    output:
        report(
            f"{FIGURES}/{{figure}}.png",
            caption="../report/figure.rst",
            category=RULES.category("Figures"),
            labels={"figure": "{figure}"},
        ),
        f"{FIGURES}/{{figure}}.pdf",
    log:
        f"{LOGS}/figure/{{figure}}.log",
    wildcard_constraints:
        figure=RULES.one_of(RULES.figure_names),
    retries: 0
    localrule: True
    conda:
        RULES.environment
    params:
        run=RULES.command,
        job=RULES.job,
        caption=RULES.caption,
    shell:
        "printf %s {params.job:q} | {params.run} draw {output:q} 2>&1 | tee {log:q} >&2"
