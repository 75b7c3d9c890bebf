"""What the figure rule calls: python -m ddtwa.plots PICTURE... < job.json

The job names the `datasets` and holds the `figure`, or null for the plot of a single sweep.
"""

import gc
import json
import sys

from ddtwa.errors import InputError, SolverError


def main(pictures: list[str]) -> int:
    # The job is short, and searching these libraries for garbage would take a good part of it.
    gc.disable()
    from ddtwa.plots.figure import plot_figure
    from ddtwa.plots.saving import save_figure
    from ddtwa.plots.sweep import plot_sweep
    from ddtwa.spec.plot import Figure
    from ddtwa.store.netcdf import open_result

    job = json.load(sys.stdin)
    try:
        datasets = {name: open_result(path) for name, path in job["datasets"].items()}
        if job["figure"] is None:
            (dataset,) = datasets.values()
            save_figure(plot_sweep(dataset), pictures)
        else:
            save_figure(plot_figure(Figure.model_validate(job["figure"]), datasets), pictures)
    except (InputError, SolverError, OSError) as error:
        print(f"error: {pictures[0]}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


if __name__ == "__main__":
    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
