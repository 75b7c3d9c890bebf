"""The default number of threads, on a mock host with 64 cores."""

import os

import pytest
from workflow_project import small_spec

import ddtwa
from ddtwa.runner import in_process, machine

MB = 2**20
VERSION_1 = {"proc/self/cgroup": "5:cpuset:/\n4:memory:/pod/job\n3:cpu,cpuacct:/pod/job\n0::/\n"}
VERSION_2 = {"proc/self/cgroup": "0::/pod/job\n"}
TOP = "sys/fs/cgroup"


def quota_1(group, quota):
    return {f"{TOP}/cpu/{group}/cpu.cfs_quota_us": quota, f"{TOP}/cpu/{group}/cpu.cfs_period_us": 100000}


def memory_1(limit, used):
    folder = f"{TOP}/memory/pod/job"
    return {f"{folder}/memory.limit_in_bytes": limit, f"{folder}/memory.stat": f"rss 0\ntotal_rss {used}"}


def memory_2(limit, used):
    return {f"{TOP}/pod/memory.max": limit, f"{TOP}/pod/memory.stat": f"anon {used}\nfile {900 * MB}"}


@pytest.fixture
def host(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)

    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return write


HOSTS = {
    "not Linux": ({}, 64),
    "v2": (VERSION_2 | {f"{TOP}/pod/job/cpu.max": "200000 100000"}, 2),
    "v2, no quota": (VERSION_2 | {f"{TOP}/pod/job/cpu.max": "max 100000"}, 64),
    "v2, half a CPU": (VERSION_2 | {f"{TOP}/pod/job/cpu.max": "50000 100000"}, 1),
    "v2, above the cores": (VERSION_2 | {f"{TOP}/pod/job/cpu.max": "9900000 100000"}, 64),
    "v2, parent": (VERSION_2 | {f"{TOP}/pod/job/cpu.max": "8000 1000", f"{TOP}/pod/cpu.max": "2500 1000"}, 3),
    "v2, container": ({"proc/self/cgroup": "0::/", f"{TOP}/cpu.max": "200000 100000"}, 2),
    "v1": (VERSION_1 | quota_1("pod/job", 200000), 2),
    "v1, no quota": (VERSION_1 | quota_1("pod/job", -1), 64),
    "v1, container": (VERSION_1 | quota_1(".", 400000), 4),
    "v1, someone else's": (VERSION_1 | quota_1("pod/other", 100000), 64),
    "host's memory": ({"proc/meminfo": f"MemTotal: 99999999 kB\nMemAvailable: {750 * 1024} kB"}, 5),
    "v2 memory": (VERSION_2 | memory_2(1000 * MB, 400 * MB), 4),
    "v2 memory, no limit": (VERSION_2 | memory_2("max", 400 * MB), 64),
    "v2 memory, used up": (VERSION_2 | memory_2(400 * MB, 400 * MB), 1),
    "v1 memory": (VERSION_1 | memory_1(1000 * MB, 400 * MB), 4),
    "v1 memory, no limit": (VERSION_1 | memory_1(2**63 - 4096, 400 * MB), 64),
}


@pytest.mark.parametrize(("files", "threads"), HOSTS.values(), ids=HOSTS)
def test_the_tightest_limit_sets_the_threads(host, files, threads):
    host(files)
    assert machine.default_threads(memory_mb=100) == threads


def test_a_run_keeps_to_the_quota_and_the_memory_unless_it_is_given_threads(host, monkeypatch):
    used, compute = [], in_process.compute

    def recording(*arguments, threads, **options):
        used.append(threads)
        return compute(*arguments, threads=threads, **options)

    monkeypatch.setattr(in_process, "compute", recording)
    worth_threads = small_spec(solvers={"ddtwa": {"trajectories": 100_000}})
    host(VERSION_2 | {f"{TOP}/pod/job/cpu.max": "200000 100000"})
    ddtwa.run(worth_threads)
    ddtwa.run(small_spec())
    host(memory_2(400 * MB, 400 * MB))
    ddtwa.run(worth_threads)
    ddtwa.run(small_spec(), threads=3)
    assert used == [2, 1, 1, 3]
