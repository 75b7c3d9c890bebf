# The project, and the names that the rules share. All that they ask of the package goes through RULES.

from ddtwa.rules import Rules

RULES = Rules(workflow, version=2)
RESULTS, FIGURES, LOGS, SHARDS = RULES.results, RULES.figures, RULES.logs, RULES.shards
DATASETS = [f"{RESULTS}/{name}.nc" for name in RULES.sweep_names]

# Inside a submission, jobs are made local. Otherwise each one would start another Snakemake through srun.
ON_NODE = RULES.on_node


wildcard_constraints:
    task="[0-9a-f]+",
    start=r"\d+",
    stop=r"\d+",
