# Sweeps from config/ to results/NAME.nc, figures/ and the verdict. See docs/workflow.md.

from snakemake.utils import min_version

min_version("9.10")


include: "workflow/rules/common.smk"
include: "workflow/rules/compile.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/exact.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/verdict.smk"
include: "workflow/rules/docs.smk"


rule all:
    default_target: True
    input:
        DATASETS,
        FIGURE_TARGETS,
        VERDICT_TARGETS,
