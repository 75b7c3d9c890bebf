"""Values that are drawn at random, anew in each realisation."""

import math
import zlib
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ddtwa.parsing.base import Section
from ddtwa.parsing.numbers import NonNegative, Positive, Real, Seed

SEED = (
    "Seeds the draw. Two draws with the same seed are the same numbers, up to their centre and width, so "
    "give independent ones different seeds. Without it, each key has a fixed draw of its own."
)

_Within = Annotated[
    Positive | None,
    Field(description="Cuts off the tails: all values lie within this distance of the middle."),
]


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
    within: _Within = None
    seed: Seed | None = Field(None, description=SEED)

    @property
    def middle(self) -> float:
        return self.mean

    def draw(self, random: np.random.Generator, count: int) -> np.ndarray:
        return (
            self.quantiles(random.random(count)) if self.within else random.normal(self.mean, self.std, count)
        )

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        """Returns the values below which these `shares` of all lie."""
        from scipy.special import ndtri  # only here, because planning must start quickly

        kept = math.erf(self.within / self.std / math.sqrt(2)) if self.within and self.std else 1.0
        return np.asarray(self.mean + self.std * ndtri(0.5 + kept * (shares - 0.5)))


class Lorentzian(Section):
    """Independent values from a Lorentzian line."""

    center: Real = Field(0.0, description="Its centre.")
    hwhm: NonNegative = Field(description="Its half width at half maximum.")
    within: _Within = None
    seed: Seed | None = Field(None, description=SEED)

    @property
    def middle(self) -> float:
        return self.center

    def draw(self, random: np.random.Generator, count: int) -> np.ndarray:
        if self.within:
            return self.quantiles(random.random(count))
        return self.center + self.hwhm * random.standard_cauchy(count)

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        widest = math.atan2(self.within or math.inf, self.hwhm)
        return np.asarray(self.center + self.hwhm * np.tan(widest * (2 * shares - 1)))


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

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        return self.low + (self.high - self.low) * shares


Draw = Disorder | Lorentzian | Uniform
DRAWS = "{mean, std}, {center, hwhm}, {low, high}"
