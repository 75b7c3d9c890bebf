"""Arrays from NumPy and MATLAB files. Sizes are checked before anything expands, and nothing is run."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_ARRAY_BYTES
from ddtwa.parsing.numbers import shown
from ddtwa.readers.contents import Table

Loader = Callable[[Path, str | None], tuple[str, np.ndarray]]
"""Takes a file and the name that was asked for, and returns the array's name and the array."""

MOST_OFFERED = 20
"""A message lists no more names of arrays than this."""
_HEADER_BYTES = 2**14
_MAT_COMPRESSED, _MAT_SPARSE, _MAT_OBJECT, _MAT_COMPLEX = 15, 5, 17, 0x800
_MAT_NUMERIC_CLASSES = range(5, 16)
_MAT_NUMERIC_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}


def read_array(path: Path, name: str | None, load: Loader, form: str) -> Table:
    try:
        # What overflows or is NaN is refused later, with its row.
        with np.errstate(all="ignore"):
            name, array = load(path, name)
            return Table.of(path, array, name)
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in a library's parser.
        raise InputError(f"{path} is not {form} of numbers ({str(error)[:200]}); save it again") from None


def load_npy(path: Path, name: str | None) -> tuple[str, np.ndarray]:
    refuse_name(path, name)
    with path.open("rb") as file:
        return "", _npy(path, file)


def load_npz(path: Path, name: str | None) -> tuple[str, np.ndarray]:
    if not zipfile.is_zipfile(path):
        raise InputError(f"{path} is a damaged archive; save it again with numpy.savez, or export it as CSV")
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError(f"{path} is a spreadsheet or an archive; export it as CSV, or use numpy.savez")
        names = [member.filename.removesuffix(".npy") for member in members]
        name = _choose(path, names, name)
        member = members[names.index(name)]
        # Other methods of compression cannot be expanded a piece at a time.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{path} is not compressed as NumPy does it; save it with numpy.savez")
        with archive.open(member) as file:
            return name, _npy(path, file)


def _npy(path: Path, file: IO[bytes]) -> np.ndarray:
    header, form = io.BytesIO(file.read(_HEADER_BYTES)), np.lib.format
    read_header = (
        form.read_array_header_1_0 if form.read_magic(header)[0] == 1 else form.read_array_header_2_0
    )
    shape, _, dtype = read_header(header)
    _check(path, shape, dtype)
    file.seek(0)
    array = form.read_array(file, allow_pickle=False)
    if file.read(1):
        raise InputError(f"{path} holds more than its array; save one with numpy.save, or use numpy.savez")
    return np.asarray(array)


def load_mat(path: Path, name: str | None) -> tuple[str, np.ndarray]:
    """Returns the name and the values of one variable of a MATLAB file.

    SciPy trusts the sizes and type codes in a file, so it is given only that variable, once they are checked.
    """
    from scipy.io import loadmat

    data = memoryview(path.read_bytes())
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(bytes(data[124:128]))
    if order is None:
        raise InputError(f"{path} is not in a MATLAB format that can be read; use save with the option -v7")
    variables = []
    for kind, body in _mat_elements(data[128:], order, padding=1):
        parts = _mat_elements(_mat_variable(kind, body, _HEADER_BYTES), order, padding=8)
        (flags,), shape = struct.unpack_from(order + "I", next(parts)[1]), next(parts)[1]
        if label := bytes(shape if flags & 255 == _MAT_OBJECT else next(parts)[1]).decode("latin-1"):
            variables.append((label, flags, shape, kind, body))
    names = [variable[0] for variable in variables]
    name, flags, shape, kind, body = variables[names.index(_choose(path, names, name))]
    if flags & 255 not in _MAT_NUMERIC_CLASSES:
        raise InputError(f"{path}: {shown(name)} is not an array of numbers; save it as a plain matrix")
    sizes = tuple(np.frombuffer(shape, order + "i4").tolist())
    is_complex = bool(flags & _MAT_COMPLEX)
    _check(path, sizes, np.dtype(complex if is_complex else float))
    # A sparse matrix takes up to 12 bytes for a real entry, 20 for a complex one, and 4 for a column.
    room = min((24 if is_complex else 16) * math.prod(sizes), MAX_ARRAY_BYTES) + _HEADER_BYTES
    body = _mat_variable(kind, body, room)
    if len(body) >= room:
        raise InputError(
            f"{path}: {shown(name)} expands past its size or the limit; save it again, as a full matrix"
        )
    # After the flags, the shape and the name come the values, with their indices if they are sparse.
    codes = [code for code, _ in islice(_mat_elements(body, order, padding=8), 3, 7)]
    if not _MAT_NUMERIC_TYPES.issuperset(codes):
        raise ValueError("a type code is unknown")
    array = loadmat(io.BytesIO(b"".join([data[:128], struct.pack(order + "II", 14, len(body)), body])))[name]
    if flags & 255 == _MAT_SPARSE:
        array = array.tocsc()
        array.check_format(full_check=True)
        # That check is left out for a matrix that claims to be empty.
        if (array.indptr[1:] < array.indptr[:-1]).any():
            raise ValueError("its columns are out of order")
        array = array.toarray()
    # MATLAB has no arrays with one axis, so a row stands for one.
    return name, array.ravel() if len(array) == 1 else array


def _mat_elements(data: memoryview, order: str, *, padding: int) -> Iterator[tuple[int, memoryview]]:
    """Yields the type code and the bytes of each element in `data`."""
    while data:
        kind, size = struct.unpack_from(order + "II", data)
        if kind >> 16:  # A short element is packed into its tag.
            yield kind & 0xFFFF, data[4 : 4 + min(kind >> 16, 4)]
            data = data[8:]
        else:
            yield kind, data[8 : 8 + size]
            if size > len(data) - 8:
                raise ValueError("it is cut short")
            data = data[8 + size + -size % padding :]


def _mat_variable(kind: int, body: memoryview, room: int) -> memoryview:
    """Returns up to `room` bytes of a variable, decompressed and without its tag."""
    if kind != _MAT_COMPRESSED:
        return body[:room]
    stream = zlib.decompressobj()
    expanded = memoryview(stream.decompress(body, room + 8))[8:]
    if len(expanded) < room and not stream.eof:
        raise ValueError("it is cut short")
    return expanded


def side_by_side(path: Path, arrays: Iterable[Table]) -> Table:
    """Returns a table with one of these arrays in each column, headed by its name."""
    columns: dict[str, np.ndarray] = {}
    for table in arrays:
        name, first = table.array, next(iter(columns), table.array)
        if min(table.values.shape) > 1 or table.names:
            raise InputError(
                f"{path}: {shown(name)} is a table of {'×'.join(map(str, table.values.shape))}, but each "
                f"array in a list is one column; list only such arrays, or write array: {name}"
            )
        columns[name] = table.values.flatten().astype(float if table.imaginary is None else complex)
        if table.imaginary is not None:
            columns[name].imag = table.imaginary.ravel()
        if len(columns[name]) != len(columns[first]):
            raise InputError(
                f"{path}: {shown(name)} has {len(columns[name]):,} values, but {shown(first)} has "
                f"{len(columns[first]):,}; list arrays of one length"
            )
        _check(path, (len(columns[name]), len(columns)), columns[name].dtype)
    whole = Table.of(path, np.column_stack(list(columns.values())))
    return replace(whole, names=tuple(columns), is_listed=True)


def refuse_name(path: Path, name: str | tuple[str, ...] | None) -> None:
    if name is not None:
        raise InputError(f"{path} holds no named arrays; remove the key array")


def _choose(path: Path, names: Collection[str], name: str | None) -> str:
    if not names or len(set(names)) < len(names):
        raise InputError(f"{path} holds no array, or two with one name; save it again")
    if name is None and len(names) == 1:
        return next(iter(names))
    if name is None or name not in names:
        raise ask_for_name(path, list(names), name)
    return name


def ask_for_name(path: Path, names: list[str], name: str | None) -> InputError:
    """Returns the error for a file in which `name`, or the lack of one, picks no array."""
    if not names:
        return InputError(f"{path} holds no list of numbers; write one such as [[0, 0], [1, 0]]")
    fault = "several arrays" if name is None else f"no array {shown(name)}"
    advice = f"choose one of {', '.join(map(shown, names[:MOST_OFFERED]))} with array: NAME"
    if len(names) > 1:
        advice += " if it is the whole table. If each holds one column, list them in order, as in "
        advice += "array: [x, y, z] or array: [t, omega]"
    return InputError(f"{path} holds {fault}; {advice}")


def _check(path: Path, shape: tuple[int, ...], kind: np.dtype) -> None:
    most = MAX_ARRAY_BYTES // (16 if kind.kind == "c" else 8)
    if kind.kind not in "biufc" or len(shape) not in (1, 2) or min(shape) < 1 or math.prod(shape) > most:
        raise InputError(
            f"{path} holds {kind} values shaped {shape}; save between 1 and {most:,} numbers, the limit, "
            "with one or two axes"
        )
