"""The Python interface, which the commands use too. Heavy libraries are imported where they are needed."""

import json
import os
import warnings
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ddtwa.errors import AccuracyWarning, InputError
from ddtwa.limits import MAX_THREADS
from ddtwa.process import LIBRARY_LOCK
from ddtwa.spec.load.document import Document
from ddtwa.spec.load.messages import validate
from ddtwa.spec.load.sources import SpecSource, load_with_preset
from ddtwa.spec.load.sweep import Sweep
from ddtwa.spec.schema.plot import Plot
from ddtwa.spec.schema.spec import Preset, Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

_BAR = "{percentage:3.0f}%|{bar}| {elapsed} elapsed, {remaining} left"


def load_spec(spec: SpecSource, *, sweep: str | None = None, preset: Preset | None = None) -> Spec:
    """Reads and validates a spec, without running it.

    Args:
        spec: Anything that `run` takes.
        sweep: Which sweep to take from a config that has several; by default the one named like the file.
        preset: "quick" shrinks the spec. The default is the config's own preset, or "full".

    Returns:
        A frozen `Spec`, whose attributes are the keys of the spec with their defaults filled in.

    Raises:
        InputError: If the spec is faulty. The message has the file, line, key and remedy.

    Examples:
        >>> import ddtwa
        >>> spec = ddtwa.load_spec({"model": {"spins": 10, "decay": 1}, "times": [0, 1]})
        >>> spec.solvers["ddtwa"].decay_noise
        'auto'
    """
    return prepare(spec, sweep, preset)[0]


def run(
    spec: SpecSource,
    *,
    sweep: str | None = None,
    preset: Preset | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> "Dataset":
    """Solves every point of a spec with each of its solvers, and returns the results as one dataset.

    A spec needs a `model` and the output `times`. It may also name `solvers`, keys to `vary`, more to
    `observe` and a `plot`. The config reference, config/README.md, describes every key. The numbers are
    those that the command and the workflow give. The first simulation compiles the engine, which takes up
    to a minute.

    Unlike the command, this function compares the method with an exact solver only if the spec has
    `"cross_check": True`. The result's attribute `cross_check` then says what was found.

    Args:
        spec: A dict, in which an array may stand for any list or data file; or the path of a YAML spec, a
            workflow config or a stored `.nc` result; or a `Spec`; or the text in a result's attribute
            `spec`. Data files are found beside the file that names them, or else from the working folder.
        sweep: Which sweep to take from a config that has several; by default the one named like the file.
        preset: "quick" shrinks the spec. The default is the config's own preset, or "full".
        threads: How many cores to use. The default is all that the CPU quota and the free memory allow.
            The result does not depend on it.
        progress: Whether to show a progress bar.

    Returns:
        An `xarray.Dataset` over `solver`, each varied key and `time`. It has the mean collective spin
            `Sx`, `Sy` and `Sz`, its variances such as `var_Sz`, the squeezing parameter `xi2`, `photons` if
            there is a cavity, and all that `observe` asks for. Each has a standard error, such as `Sz_err`.

    Raises:
        InputError: If the spec is faulty or past a limit. This comes before anything is computed.
        SolverError: If a solver fails, for example when a trajectory goes non-finite.

    Warns:
        AccuracyWarning: For each reason to doubt the result. The attribute `warnings` keeps them too.

    Examples:
        Forty spins start along +x and squeeze under an all-to-all Ising coupling, while they dephase.

        >>> import ddtwa
        >>> spec = {
        ...     "model": {
        ...         "spins": 40,
        ...         "initial": "+x",
        ...         "couplings": {"zz": {"strength": 1, "divide_by_n": True}},
        ...     },
        ...     "times": {"stop": 3, "points": 31},
        ...     "solvers": {"ddtwa": {"trajectories": 4000}, "exact": {}},
        ...     "vary": {"dephasing": [0, 0.2]},
        ... }
        >>> result = ddtwa.run(spec)
        >>> dict(result.xi2.sizes)
        {'solver': 2, 'dephasing': 2, 'time': 31}

        Dephasing spoils the best squeezing, and the trajectories agree with the exact result.

        >>> best = result.xi2.min("time")
        >>> best.sel(solver="exact").round(1).values.tolist()
        [0.1, 0.4]
        >>> best.sel(solver="ddtwa").round(1).values.tolist()
        [0.1, 0.4]
    """
    return solve(*prepare(spec, sweep, preset), threads=threads, progress=progress)


def plot(result: "Dataset | str | os.PathLike[str]", plot: Mapping[str, Any] | None = None) -> "Figure":
    """Draws a result, and returns the figure.

    Args:
        result: A dataset from `run` or `open_result`, a selection from one, or the path of a `.nc` file.
        plot: Keys as under `plot` in a spec. The default is the plot of the result's own spec.

    Returns:
        A Matplotlib `Figure`. Its method `savefig` writes it to a file.

    Raises:
        InputError: If the plot does not fit the result.

    Examples:
        >>> import ddtwa
        >>> model = {"spins": 10, "field": {"x": 1}, "decay": 0.2}
        >>> result = ddtwa.run({"model": model, "times": {"stop": 10}, "solvers": {"exact": {}}})
        >>> figure = ddtwa.plot(result, {"x": "time", "y": ["Sy", "Sz"]})
        >>> len(figure.axes)
        2
    """
    with LIBRARY_LOCK:
        from ddtwa.plots.sweep import plot_sweep
        from ddtwa.store.netcdf import open_result

        document = Document.of({"plot": plot}).child("plot")
        chosen = None if plot is None else validate(Plot, document.data, document.origin)
        dataset = open_result(Path(result)) if isinstance(result, str | os.PathLike) else result
        return plot_sweep(dataset, chosen)


def prepare(source: SpecSource, sweep: str | None, preset: Preset | None) -> tuple[Spec, Preset, Sweep]:
    """Loads a spec and checks its plot. Returns it with its preset and its points."""
    with LIBRARY_LOCK:
        from ddtwa.plots.plot_checks import check_plot

        if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".nc"):
            spec, preset, expanded = _stored_spec(Path(source), sweep, preset)
        else:
            spec, preset, expanded = load_with_preset(source, sweep=sweep, preset=preset)
        check_plot(spec, expanded, quick=preset == "quick")
    return spec, preset, expanded


def solve(
    spec: Spec,
    preset: Preset,
    sweep: Sweep,
    *,
    threads: int | None,
    progress: bool,
    checks_by_default: bool = False,
) -> "Dataset":
    """Returns the dataset for what `prepare` returned, and shows a progress bar if asked to."""
    with LIBRARY_LOCK:  # Importing these changes the warning filters for a moment.
        # In a notebook without widgets, tqdm.auto warns even of a bar that nobody asked for.
        tqdm = import_module("tqdm.auto" if progress else "tqdm").tqdm

        from ddtwa.runner.in_process import run_spec

    if threads is not None:
        if not hasattr(threads, "__index__") or not 1 <= threads <= MAX_THREADS:
            raise InputError(
                f"threads: {threads!r} cannot be used; give a whole number from 1 to {MAX_THREADS}"
            )
        threads = int(threads)
    with tqdm(
        total=1.0, bar_format=_BAR, disable=not progress, leave=False, miniters=0, smoothing=0.05
    ) as bar:

        def show(fraction: float) -> None:
            bar.update(fraction - bar.n)

        return run_spec(
            spec, sweep, threads=threads, progress=show, preset=preset, checks_by_default=checks_by_default
        )


def _stored_spec(path: Path, sweep: str | None, preset: Preset | None) -> tuple[Spec, Preset, Sweep]:
    """Returns what `load_with_preset` does, for the spec inside a stored result."""
    from ddtwa.runner.moved_data import follow_data_files
    from ddtwa.store.netcdf import open_result

    attributes = open_result(path).attrs
    if not str(attributes.get("spec")).startswith('{"'):
        raise InputError(f"{path} holds no spec; run the YAML file that it came from")
    digests = json.loads(attributes.get("data_files", "{}"))
    stored, changed = follow_data_files(attributes["spec"], digests, path)
    for name in changed:
        message = f"{name} has changed since {path} was computed, so the numbers will differ"
        warnings.warn(message, AccuracyWarning, stacklevel=4)
    # A quick result holds a spec that is already small, and a rerun of it is a quick result too.
    was_quick = attributes.get("preset") == "quick"
    if was_quick and preset == "full":
        raise InputError(f"{path} holds only the quick form of its spec; run the YAML file that it came from")
    spec, chosen, expanded = load_with_preset(stored, sweep=sweep, preset=None if was_quick else preset)
    return spec, "quick" if was_quick else chosen, expanded
