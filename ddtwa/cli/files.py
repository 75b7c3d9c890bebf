"""The files that commands write: checked before any work, and replaced only when complete."""

import os
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ddtwa.atomic import replacing
from ddtwa.cli import report
from ddtwa.dimensions import SHARED, describe
from ddtwa.errors import InputError
from ddtwa.store.spreadsheets import as_text

if TYPE_CHECKING:
    from xarray import Dataset

PICTURES = (".png", ".pdf", ".svg")


def check_outputs(paths: Iterable[Path], suffixes: tuple[str, ...], inputs: Collection[Path]) -> None:
    for path in paths:
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: the ending picks the format; use {' or '.join(suffixes)}")
        try:
            _check_writable(path, inputs)
        except (OSError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{path} cannot be written ({reason}); choose another output with -o") from None


def _check_writable(path: Path, inputs: Collection[Path]) -> None:
    target = path.resolve()
    if target.exists():
        if any(source.exists() and target.samefile(source) for source in inputs):
            raise InputError(f"{path} is also an input, and would be lost; choose another output with -o")
        if not target.is_file() or not os.access(target, os.W_OK):
            raise InputError(f"{path} is not a writable file; choose another output with -o")
    with tempfile.TemporaryFile(dir=next(folder for folder in target.parents if folder.exists())):
        pass


def write_outputs(dataset: "Dataset", paths: Sequence[Path], inputs: Collection[Path]) -> None:
    """Writes a new result to each of `paths`, as data or as its plot. The data come first.

    If the plot fails and no .nc file was asked for, one is written, so that nothing has to be solved again.
    """
    pictures = [path for path in paths if path.suffix.lower() in PICTURES]
    for path in paths:
        if path not in pictures:
            write_output(dataset, path, inputs)
    if not pictures:
        return
    try:
        write_pictures(dataset, pictures)
    except BaseException:  # Ctrl-C too
        stored = next((path for path in paths if path.suffix.lower() == ".nc"), None)
        if stored is None:
            stored = _unused_result_name(pictures[0])
            write_output(dataset, stored, inputs)
        report(f"The plot was not finished, but the result is in {stored}. `ddtwa plot` draws it from there.")
        raise


def _unused_result_name(picture: Path) -> Path:
    """Returns NAME.nc beside the picture NAME.png, or NAME-2.nc and so on if that exists."""
    path, numbers = picture.with_suffix(".nc"), count(2)
    while os.path.lexists(path):
        path = picture.with_name(f"{picture.stem}-{next(numbers)}.nc")
    return path


def write_pictures(dataset: "Dataset", paths: Sequence[Path], plot: Mapping[str, Any] | None = None) -> None:
    """Draws `plot`, or else the plot of the dataset's spec, and saves it as each of `paths`."""
    from ddtwa import api
    from ddtwa.plots.saving import save_figure

    save_figure(api.plot(dataset, plot), paths)
    print(*(f"Wrote {path}" for path in paths), sep="\n")


def write_output(dataset: "Dataset", path: Path, inputs: Collection[Path]) -> None:
    import numpy as np

    from ddtwa.store.netcdf import write_result

    if path.suffix.lower() == ".nc":
        write_result(dataset, path)
        print(f"Wrote {path}")
        return
    dataset = dataset.assign_coords(
        {
            name: (labels.dims, np.vectorize(as_text, [object])(labels.values.astype(str)))
            for name, labels in dataset.coords.items()
            if labels.dtype.kind in "OUT"
        }
    )
    if "solver" not in dataset.dims:  # A selection may leave no dimension, and a table needs one.
        dataset = dataset.expand_dims("solver")
    for part, names in _tables(dataset).items():
        target = path.with_suffix(f".{part}{path.suffix}") if part else path
        check_outputs([target], (".csv",), inputs)
        widest_first = sorted((dataset[name].dims for name in names), key=len, reverse=True)
        order = list(dict.fromkeys(dim for dims in widest_first for dim in dims))
        with replacing(target) as temporary:
            dataset[names].to_dataframe(dim_order=order).to_csv(temporary)
        print(f"Wrote {target}")


def _tables(dataset: "Dataset") -> dict[str, list[str]]:
    """Groups the variables by shape, so that no table repeats the collective moments for every site."""
    shapes: dict[tuple[str, ...], list[str]] = {}
    for name, variable in dataset.data_vars.items():
        # A varied parameter may be called delay or angle, too.
        own = [str(dim) for dim in variable.dims if dim not in SHARED and "key" not in dataset[dim].attrs]
        shapes.setdefault(tuple(own), []).append(str(name))
    tables: dict[str, list[str]] = {}
    for shape, names in shapes.items():
        part = _table_name(shape)
        while part in tables:
            part += "_" + "_".join(shape)
        tables[part] = names
    return tables


def _table_name(dims: tuple[str, ...]) -> str:
    """Returns what stands between NAME and .csv for variables along these dimensions of outputs."""
    followed = {describe(dim).follows for dim in dims}
    return "_".join(dict.fromkeys(describe(dim).table or dim for dim in dims if dim not in followed))
