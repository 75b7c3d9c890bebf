"""Finds draws that share a seed, and so are not independent."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from ddtwa.errors import Doubt
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.experiment import Experiment


def shared_seeds(experiment: Experiment) -> Iterator[Doubt]:
    """Yields a doubt for each seed that several draws of `experiment` name."""
    keys: dict[object, list[str]] = defaultdict(list)
    for key, seed in _seeds({"parameters": experiment.parameters, "model": experiment.model}, ()):
        keys[str(seed)].append(".".join(key))
    for seed, sharing in keys.items():
        if len(sharing) > 1:
            yield Doubt(
                "shared-seed",
                f"{' and '.join(sharing)} have the same seed {seed}, so they are drawn from the same random "
                "numbers. For independent draws, give each a seed of its own, or none.",
                subject=" ".join(sharing),
            )


def _seeds(value: Any, key: Key) -> Iterator[tuple[Key, object]]:
    if isinstance(value, BaseModel):
        value = vars(value)
    if isinstance(value, Mapping):
        # A full lattice draws nothing, and a parameter may be called seed.
        if value.get("seed") is not None and value.get("filling") != 1 and key != ("parameters",):
            yield key, value["seed"]
        for name, inner in value.items():
            yield from _seeds(inner, (*key, name))
    elif isinstance(value, tuple):
        for index, inner in enumerate(value):
            if isinstance(inner, BaseModel):
                yield from _seeds(inner, (*key, str(index)))
