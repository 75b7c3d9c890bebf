"""Values that are drawn at random, anew in each realisation."""

import zlib
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ddtwa.parsing.base import Section
from ddtwa.parsing.numbers import NonNegative, Real, Seed

SEED = (
    "Picks the draw. Two draws with the same seed are the same numbers, up to their centre and width, so "
    "give independent ones different seeds. Without it, each key has a fixed draw of its own."
)


def generator(seed: int | None, key: str, realization: int) -> np.random.Generator:
    """Returns the random numbers of one draw in one realisation. Without a `seed`, its `key` gives one."""
    entropy = zlib.crc32(key.encode()) if seed is None else seed
    return np.random.default_rng(
        np.random.SeedSequence(entropy, spawn_key=(realization,) if realization else ())
    )


class Disorder(Section):
    """Independent Gaussian values, shared by all trajectories of a realisation."""

    mean: Real = Field(0.0, description="Their mean.")
    std: NonNegative = Field(description="Their standard deviation.")
    seed: Seed | None = Field(None, description=SEED)

    @property
    def middle(self) -> float:
        return self.mean

    def draw(self, random: np.random.Generator, count: int) -> np.ndarray:
        return random.normal(self.mean, self.std, count)


class Lorentzian(Section):
    """Independent values from a Lorentzian line."""

    center: Real = Field(0.0, description="Its centre.")
    hwhm: NonNegative = Field(description="Its half width at half maximum.")
    seed: Seed | None = Field(None, description=SEED)

    @property
    def middle(self) -> float:
        return self.center

    def draw(self, random: np.random.Generator, count: int) -> np.ndarray:
        return self.center + self.hwhm * random.standard_cauchy(count)


class Uniform(Section):
    """Independent values, evenly spread between two ends."""

    low: Real = Field(description="The lower end.")
    high: Real = Field(description="The upper end.")
    seed: Seed | None = Field(None, description=SEED)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.high < self.low:
            raise ValueError(f"high ({self.high:g}) lies below low ({self.low:g}); swap them")
        return self

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    def draw(self, random: np.random.Generator, count: int) -> np.ndarray:
        return random.uniform(self.low, self.high, count)


Draw = Disorder | Lorentzian | Uniform
DRAWS = "{mean, std}, {center, hwhm}, {low, high}"
