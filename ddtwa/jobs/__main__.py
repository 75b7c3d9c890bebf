"""`python -m ddtwa.jobs` is the name that release 0.2.0 had for `python -m ddtwa.workflow`."""

import runpy

runpy.run_module("ddtwa.workflow", run_name="__main__")
