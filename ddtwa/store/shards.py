"""One job's output, as a NetCDF file that says what it is and carries a checksum of its own bytes.

It is in the classic 64-bit format, which has no locks and lets the checksum be verified before any parsing.
"""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ddtwa.atomic import replacing
from ddtwa.errors import InputError
from ddtwa.statistics.blocks import Arrays

_TITLE = "A shard of ddtwa: what one solver found at one point of a sweep, before any variable is derived"
_MARK, _BLANK = b"sha256:", b"0" * 64
_PART = "re_im"
"""NetCDF has no complex numbers, so they get this last dimension."""


@dataclass(frozen=True, eq=False)
class Shard:
    """What one solver job found: its moments, and how they were computed.

    `name` is the file name that it was computed for, so a copy under another name gives itself away.
    """

    name: str
    arrays: Arrays
    details: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    """The version of each package that computed it."""
    job: dict[str, Any] = field(default_factory=dict)
    """The solver's options and the experiment."""


_AS_JSON = ("details", "versions", "job")


def write_shard(shard: Shard, path: Path) -> None:
    """Writes a shard with its checksum. The file appears only once it is complete."""
    import netCDF4  # Not at the top: HDF5 must start after ddtwa has turned its locks off.

    file = netCDF4.Dataset("shard", "w", format="NETCDF3_64BIT_DATA", memory=1)
    file.set_fill_off()
    file.setncatts({"checksum": (_MARK + _BLANK).decode(), "title": _TITLE, "shard": shard.name})
    file.setncatts({name: json.dumps(getattr(shard, name)) for name in _AS_JSON})
    arrays = {
        name: ((*dims, _PART), np.stack([array.real, array.imag], -1))
        if np.iscomplexobj(array)
        else (dims, array)
        for name, (dims, array) in shard.arrays.items()
    }
    for name, (dims, array) in arrays.items():
        for dim, size in zip(dims, array.shape, strict=True):
            if dim not in file.dimensions:
                file.createDimension(dim, size)
        file.createVariable(name, array.dtype, dims)
    for name, (_, array) in arrays.items():
        file[name][...] = array
    content = bytearray(file.close())
    place = _place(content)
    content[place] = hashlib.sha256(content).hexdigest().encode()
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def read_shard(path: Path) -> Shard:
    """Returns the shard in a file. Raises InputError if it is damaged, and OSError if it cannot be opened."""
    import netCDF4

    content = bytearray(path.read_bytes())
    place = _place(content)
    checksum, content[place] = content[place], _BLANK
    if checksum != hashlib.sha256(content).hexdigest().encode():
        raise InputError(f"{path} is damaged: its content does not match its checksum")
    # The library reads ahead of a short file's end.
    content += bytes(8192)
    with netCDF4.Dataset("shard", memory=content) as file:
        file.set_auto_mask(False)
        arrays: Arrays = {}
        for name, variable in file.variables.items():
            dims, array = variable.dimensions, variable[...]
            arrays[name] = (dims[:-1], array[..., 0] + 1j * array[..., 1]) if _PART in dims else (dims, array)
        return Shard(file.shard, arrays, **{name: json.loads(file.getncattr(name)) for name in _AS_JSON})


def _place(content: bytearray) -> slice:
    """Returns where the digits of the checksum lie in a shard's bytes."""
    start = content.find(_MARK) + len(_MARK)
    return slice(start, start + len(_BLANK))
