"""The CPUs and the memory that this process may use, also inside a container or a batch job."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from ddtwa.limits import MAX_THREADS

ROOT = Path("/")
"""The folder that holds proc/ and sys/."""
_MEMORY_MARGIN = 1.5
"""The factor by which a thread may exceed the estimate of its memory."""


def default_threads(memory_mb: float) -> int:
    """Returns how many threads the CPUs and the free memory allow, if each needs `memory_mb`."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    thread_bytes = _MEMORY_MARGIN * max(memory_mb, 1) * 2**20
    fitting = [int(free / thread_bytes) for free in _free_bytes()]
    return max(min(cores, MAX_THREADS, *_cpu_quotas(), *fitting), 1)


def _cpu_quotas() -> Iterator[int]:
    """Yields each quota on this process, rounded up to whole CPUs."""
    for folder in _cgroups("cpu"):
        version_1 = _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
        match _words(folder / "cpu.max") or version_1:
            case [quota, period] if quota.isdecimal():  # Without a quota it is "max" or -1.
                yield math.ceil(int(quota) / int(period))


def _free_bytes() -> Iterator[int]:
    """Yields the memory that is left on the machine, and under each limit on this process."""
    if kilobytes := _entry(ROOT / "proc/meminfo", "MemAvailable:"):
        yield 1024 * kilobytes
    for folder in _cgroups("memory"):
        match _words(folder / "memory.max") or _words(folder / "memory.limit_in_bytes"):
            case [limit] if limit.isdecimal():
                # Not the whole usage, which includes cached files that make way when asked.
                used = _entry(folder / "memory.stat", "anon") or _entry(folder / "memory.stat", "total_rss")
                yield int(limit) - used


def _cgroups(controller: str) -> Iterator[Path]:
    """Yields the folders of this process's cgroup and of those above it, in version 1 and version 2.

    Some may not exist: a container can see its own cgroup at the top, and still be told the host's path.
    """
    for controllers, path in re.findall(r"^\d+:([^:]*):(.*)", _text(ROOT / "proc/self/cgroup"), re.MULTILINE):
        if controllers and controller not in controllers.split(","):
            continue
        top = ROOT / "sys/fs/cgroup" / (controller if controllers else "")
        own = Path(path.lstrip("/"))
        yield from (top / group for group in (own, *own.parents))


def _entry(path: Path, name: str) -> int:
    """Returns the number that follows `name` in a file, or 0."""
    words = _words(path)
    return int(words[words.index(name) + 1]) if name in words else 0


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
