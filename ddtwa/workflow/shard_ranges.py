"""How a task's samples are cut into shards, and what the shards are called."""

import math
import re
from collections import defaultdict
from pathlib import Path

from ddtwa.errors import InputError

SHARD_SECONDS = 240.0
"""CPU time of a full shard: the most that a kill can waste, and enough to be worth a place in a queue."""
MAX_AUTOMATIC_SHARDS = 1000
"""The most shards that a task gets unasked. Past it, shards grow longer instead."""

_NAME = re.compile(r"(?P<key>[0-9a-f]+)\.(?:(?P<start>\d+)-(?P<stop>\d+)|[a-z_]+)\.nc")


def shard_name(key: str, rule: str, samples: range) -> str:
    """Returns the file name of a shard. One without samples is named after its rule."""
    return f"{key}.{samples.start}-{samples.stop}.nc" if samples else f"{key}.{rule}.nc"


def parse_name(name: str) -> tuple[str, range]:
    """Returns the task's key and the range of samples, which is empty for a deterministic solve."""
    match = _NAME.fullmatch(name)
    if not match:
        raise InputError(f"{name} is not the name of a shard")
    return match["key"], range(int(match["start"] or 0), int(match["stop"] or 0))


def shards_on_disk(folder: Path) -> defaultdict[str, set[range]]:
    """Returns the ranges of samples that `folder` holds, for each key."""
    found: defaultdict[str, set[range]] = defaultdict(set)
    if not folder.is_dir():
        return found
    for path in folder.iterdir():
        if _NAME.fullmatch(path.name):
            key, samples = parse_name(path.name)
            found[key].add(samples)
    return found


def automatic_size(samples: int, seconds: float, batch: int) -> int:
    """Returns the samples in a shard, so that shards hold whole batches and take about equally long."""
    count = min(max(math.ceil(seconds / SHARD_SECONDS), 1), MAX_AUTOMATIC_SHARDS)
    return batch * math.ceil(samples / count / batch)


def tile(total: int, size: int, existing: set[range]) -> list[range]:
    """Covers 0 … total − 1 exactly once, reusing `existing` shards and cutting new ones of at most `size`.

    Tiling again, once the new shards exist, gives the same answer. A second run therefore does nothing.
    """
    longest: dict[int, int] = {}
    for shard in existing:
        if shard.start < shard.stop <= total:
            longest[shard.start] = max(shard.stop, longest.get(shard.start, 0))
    ahead = sorted([*longest, total], reverse=True)
    tiles, start = [], 0
    while start < total:
        while ahead[-1] <= start:
            ahead.pop()
        stop = longest.get(start) or min(start + size, ahead[-1])
        tiles.append(range(start, stop))
        start = stop
    return tiles
