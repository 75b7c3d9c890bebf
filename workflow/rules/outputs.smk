# The figures and tables that the config asks for, and their places in the report.

import html

from ddtwa.verdict.outputs import Outputs

try:
    OUTPUTS = Outputs(CONFIG, RESULTS, FIGURES)
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

STAMP = " (quick preset)" if CONFIG.preset == "quick" else ""
TABLES = ["verdict"] * bool(CONFIG.claims) + ["step_bias"] * bool(OUTPUTS.step_checks)


def reported_datasets(sweeps):
    return [report(OUTPUTS.dataset(name), category=f"Data{STAMP}", labels={"sweep": name}) for name in sweeps]


def docs_job(wildcards):
    try:
        return OUTPUTS.docs_job(PROJECT)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
