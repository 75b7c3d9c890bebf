"""How trajectories are cut into jobs, and what those jobs ask for."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from workflow_project import ROOT, small_spec

from ddtwa import load_spec
from ddtwa.errors import InputError
from ddtwa.spec.load.config import load_config
from ddtwa.workflow.graph import JobGraph
from ddtwa.workflow.resources import SHORT_SECONDS
from ddtwa.workflow.shard_ranges import SHARD_SECONDS, parse_name, tile

ranges = st.builds(lambda start, length: range(start, start + length), st.integers(0, 60), st.integers(0, 40))
repeatable = settings(derandomize=True, deadline=None)


def graph(folder, **sweeps):
    return JobGraph({name: load_spec(spec) for name, spec in sweeps.items()}, str(folder), "full")


def with_trajectories(count, size="auto", **changes):
    return small_spec(solvers={"ddtwa": {"trajectories": count, "shard_size": size}}, **changes)


def demands(jobs, sweep):
    names = (parse_name(Path(path).name) for path in jobs.shards(sweep))
    return [jobs.resources(key, shard.start, shard.stop) for key, shard in names]


@repeatable
@given(st.integers(1, 80), st.integers(1, 100), st.sets(ranges, max_size=8))
def test_tiles_hold_each_trajectory_once_and_are_found_again(total, size, existing):
    tiles = tile(total, size, existing)
    assert [index for shard in tiles for index in shard] == list(range(total))
    assert all(shard in existing or len(shard) <= size for shard in tiles)
    assert tile(total, size, existing | set(tiles)) == tiles


@repeatable
@given(st.integers(1, 80), st.integers(1, 80), st.integers(1, 100), st.integers(1, 100))
def test_more_trajectories_add_only_the_new_ones(total, more, size, later_size):
    before = set(tile(total, size, set()))
    added = set(tile(total + more, later_size, before)) - before
    assert sorted(index for shard in added for index in shard) == list(range(total, total + more))


def test_a_lost_shard_is_the_only_one_made_again():
    assert tile(30, 100, {range(10), range(20, 30)}) == [range(10), range(10, 20), range(20, 30)]


def test_sweeps_share_the_shards_of_a_common_point(tmp_path):
    sweeps = {"long": with_trajectories(2000, 500), "short": with_trajectories(1000, 100)}
    first = graph(tmp_path, **sweeps)
    assert set(first.shards("short")) < set(first.shards("long"))
    for path in first.shards("long"):
        Path(path).touch()
    second = graph(tmp_path, **sweeps)
    assert all(second.aggregate_job(name) == first.aggregate_job(name) for name in sweeps)


def test_resources_follow_the_size_of_a_job_and_grow_on_a_retry(tmp_path):
    couplings = {"xx": {"strength": 0.025, "exponent": 3, "cutoff": 0.01}}
    large = with_trajectories(20_000, model={"spins": {"lattice": [47] * 3}, "couplings": couplings})
    jobs = graph(tmp_path, tiny=small_spec(), large=large | {"times": {"stop": 400}})
    (tiny,), (big, *others) = demands(jobs, "tiny"), demands(jobs, "large")
    assert tiny.threads == 1 and tiny.is_short
    assert others and big.threads > 1 and SHORT_SECONDS < big.seconds < 1.5 * SHARD_SECONDS
    assert tiny.memory_mb(1) < big.memory_mb(1) < big.memory_mb(2) < big.memory_mb(3)
    assert tiny.minutes(1) < big.minutes(1) < big.minutes(2) < big.minutes(3)
    assert 60 * big.minutes(1) > big.seconds


def test_no_job_of_the_paper_asks_for_more_than_two_gigabytes(tmp_path):
    config = load_config([], {}, ROOT / "config" / "paper")
    jobs = JobGraph(config.sweeps, str(tmp_path), "full")
    assert max(demand.memory_mb(1) for name in config.sweeps for demand in demands(jobs, name)) <= 2000


def test_too_many_shards_are_refused_before_they_are_cut(tmp_path):
    with pytest.raises(InputError, match=r"limit of [\d,]+ shards. Raise shard_size"):
        graph(tmp_path, mine=with_trajectories(10**9, 1))
