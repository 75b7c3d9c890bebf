"""Seeded data files whose numbers are known, and damage to them. For a longer search, pass more seeds:

python tests/data_fuzz.py 20000
"""

import contextlib
import io
import json
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.io import savemat

from ddtwa.errors import InputError
from ddtwa.readers.data import Source, read_column, read_matrix, read_positions

LABELS = [["Yb1", "Yb2", "Yb3"], ["13C", "171Yb+", "Na"], ["left", "right"], ["q_0", "q_1"]]
NOT_NUMBERS = ["about 0", "n/a", "NaN", "", "1.5um", "O.5", "?", "#REF!", "1..5", "unknown", "1e999", "(2)"]
TOKENS = [*',; \t\n\n\n"#|-.e[]{}:', "0", "1", "3", "25", "0.5", "x", "y", "x_err", "id", "nan", "Na", "um"]


def points_of(draw):
    """Distinct in every coordinate, and with fractions."""
    rows, axes = draw.randint(3, 6), draw.randint(1, 3)
    scale = draw.choice([1, 1e-6])
    return np.array([draw.sample(range(-4001, 4001, 2), rows) for _ in range(axes)]).T / 16 * scale


def table_of(draw, points):
    """The rows of a table as cells, its coordinate columns, and whether it has a header."""
    has_header, size = draw.random() < 0.7, len(points)
    unit = draw.choice(["", "_um", "[m]"])
    columns = [
        (axis + unit, list(map(repr, along.tolist()))) for axis, along in zip("xyz", points.T, strict=False)
    ]
    axes = [name for name, _ in columns]
    if has_header:
        extra = ["x_err", "x_std"] + (["detuning", "g"] if len(axes) > 1 else [])
        columns += [
            (name, [f"{draw.random():.4f}"] * size) for name in draw.sample(extra, draw.randint(0, 2))
        ]
        draw.shuffle(columns)
    if draw.random() < 0.4:
        columns.insert(0, ("ion", draw.choices(draw.choice(LABELS), k=size)))
    elif has_header and draw.random() < 0.3:
        columns.insert(0, ("id", list(map(str, range(1, size + 1)))))
    rows = [list(row) for row in zip(*([name] * has_header + cells for name, cells in columns), strict=True)]
    return rows, [k for k, (name, _) in enumerate(columns) if name in axes], has_header


def text_of(draw, rows, has_header):
    separator = draw.choice([",", ", ", ";", "\t", " ", "   ", "|"])
    if separator == ";" and len(rows[0]) > 1 and draw.random() < 0.5:
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    # Between spaces, only quotes keep a cell whole.
    quote_all = draw.random() < 0.15
    lines = [
        separator.join(f'"{cell}"' if quote_all or " " in cell or not cell else cell for cell in row)
        for row in rows
    ]
    if has_header and draw.random() < 0.2:
        lines[0] = "# " + lines[0]
    for _ in range(draw.randint(0, 2)):
        lines.insert(draw.randint(has_header + 1, len(lines)), draw.choice(["", "# 1 2", "  "]))
    above = ["", "# Run 7\n", "Positions of the ions in our trap as of May\n\n"]
    if len(rows[0]) > 1:
        above.append(f"{len(rows) - has_header}\n")
    text = (draw.choice(above) + "\n".join(lines)).replace("\n", draw.choice(["\n", "\r\n"]))
    return text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))


def array_file(draw, points):
    """The name and the bytes of a file in any format but a text table, and whether it has checksums."""
    form, file = draw.choice(["npy", "npz", "mat", "sparse.mat", "json", "xyz"]), io.BytesIO()
    is_compressed = draw.random() < 0.5
    if form == "npy":
        np.save(file, np.asarray(points, order=draw.choice("CF")))
    elif form == "npz":
        (np.savez_compressed if is_compressed else np.savez)(file, r=points)
    elif form.endswith("mat"):
        savemat(
            file, {"r": points if form == "mat" else sparse.csc_array(points)}, do_compression=is_compressed
        )
    elif form == "xyz" and points.shape[1] == 3:
        rows = [" ".join([draw.choice(["C", "Na", "6"]), *map(repr, row)]) for row in points.tolist()]
        file.write("\n".join([str(len(rows)), draw.choice(["", "1 2 3", "E = -1.5"]), *rows]).encode())
    else:
        form = "json"
        data = draw.choice([points.tolist(), {"r": points.tolist()}])
        file.write(json.dumps(data, indent=draw.choice([None, 1])).encode())
    return f"p.{form}", file.getvalue(), form == "npz" or (form.endswith("mat") and is_compressed)


def positions(path, content):
    """The points, or the message that refuses them."""
    path.write_bytes(content)
    try:
        return read_positions.__wrapped__(Source.at(path)).values
    except InputError as error:
        assert str(error).startswith(str(path)) and "; " in str(error), error
        return str(error)


def sound_table(draw, folder):
    points = points_of(draw)
    rows, _, has_header = table_of(draw, points)
    content = text_of(draw, rows, has_header)
    found = positions(folder / "p.csv", content)
    assert np.array_equal(found, points), (content, found)
    return found


def faulty_table(draw, folder):
    """One coordinate is not a number, or a row has a cell too many or too few."""
    rows, axes, has_header = table_of(draw, points_of(draw))
    # Without a header, a first line that is left with no number is a title.
    row = draw.choice(rows[has_header or len(axes) == 1 :])
    fault = draw.choice(["cell", "cell", "longer", "shorter" if len(row) > 1 else "cell"])
    if fault == "cell":
        row[draw.choice(axes)] = draw.choice([text for text in NOT_NUMBERS if text or len(row) > 1])
    elif fault == "longer":
        row.append("7.5")
    else:
        del row[draw.choice(axes)]
    content = text_of(draw, rows, has_header)
    found = positions(folder / "p.csv", content)
    assert isinstance(found, str), (content, found)
    return found


def sound_array(draw, folder):
    points = points_of(draw)
    name, content, _ = array_file(draw, points)
    found = positions(folder / name, content)
    assert np.array_equal(found, points), (name, content, found)
    return found


def damaged_array(draw, folder):
    """Without a checksum, changed bytes may be other numbers."""
    points = points_of(draw)
    name, content, has_checksum = array_file(draw, points)
    damaged = bytearray(content)
    for _ in range(draw.randint(1, 3)):
        damaged[draw.randrange(len(damaged))] = draw.choice([0, 1, 5, 14, 127, 255, draw.randrange(256)])
    if draw.random() < 0.2:
        del damaged[draw.randrange(len(damaged) // 2, len(damaged)) :]
    found = positions(folder / name, damaged)
    if not isinstance(found, str):
        assert np.array_equal(found, points) if has_checksum else np.isfinite(found).all(), (name, damaged)
    return found


def any_text(draw, folder):
    path = folder / draw.choice(["any.csv", "any.xyz", "any.json"])
    found = positions(path, "".join(draw.choices(TOKENS, k=draw.randint(0, 24))).encode())
    assert isinstance(found, str) or (found.size and np.isfinite(found).all())
    with contextlib.suppress(InputError):
        values = read_column.__wrapped__(Source.at(path), draw.choice([None, 1, 2, "x"]), 2).values
        assert values.shape == (2,) and np.isfinite(values).all()
    with contextlib.suppress(InputError):
        matrix = read_matrix(Source.at(path), 2).values
        assert np.isfinite(matrix).all() and np.array_equal(matrix, matrix.T)
    return found


PROPERTIES = [sound_table, faulty_table, sound_array, damaged_array, any_text]


def search(check, seeds, folder):
    """How many inputs were read, and how many refused."""
    results = (check(random.Random(seed), folder) for seed in seeds)
    return Counter("refused" if isinstance(found, str) else "read" for found in results)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for each in PROPERTIES:
            print(each.__name__, dict(search(each, range(int(sys.argv[1])), Path(scratch))), flush=True)
