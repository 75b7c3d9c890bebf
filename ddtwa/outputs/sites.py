"""The mean of each spin, and the moments that all output by site shares.

Moments are laid out by lattice site, with 0 at holes, so that realisations with different holes can be
averaged. A variable is then divided by the share of the samples in which its sites hold spins.
"""

from typing import Any, Self

import numpy as np
from pydantic import Field

from ddtwa.model import AXES, Model
from ddtwa.outputs.base import PAULI, Needs, Output, Setup, Values, Variable
from ddtwa.outputs.expectations import Expectations
from ddtwa.outputs.samples import Samples
from ddtwa.statistics.blocks import SITE_BLOCKS, Blocks, Dimensions
from ddtwa.statistics.jackknife import Means

_BY_SITE = ("site_block", "time", "site_axis", "site")


def sites_and_holes(model: Model) -> int:
    """Returns the number of sites, holes included."""
    return model.lattice.sites_and_holes if model.lattice else model.sites


def has_holes(model: Model) -> bool:
    return sites_and_holes(model) > model.sites


def on_sites(values: np.ndarray, model: Model, axes: int = 1) -> np.ndarray:
    """Returns `values` with zeros at the holes, along each of their last `axes`."""
    if model.lattice is None or values.shape[-1] == model.lattice.sites_and_holes:
        return values
    spread = np.zeros((*values.shape[:-axes], *[model.lattice.sites_and_holes] * axes))
    places: tuple[Any, ...] = (..., *np.ix_(*[model.lattice.site_numbers] * axes))
    spread[places] = values
    return spread


def add_occupation(blocks: Blocks, name: str, dimensions: Dimensions, occupation: np.ndarray) -> None:
    """Stores how many spins, or pairs of spins, each entry stands on. All trajectories share that."""
    copies = min(len(blocks.counts), SITE_BLOCKS)
    blocks.arrays[name] = (
        ("site_block", *dimensions),
        np.repeat(occupation[None].astype(float), copies, axis=0),
    )


def occupation(means: Means, name: str) -> np.ndarray | float:
    """Returns what `add_occupation` stored, shaped to divide values at each time, and 1 without holes.

    Occupations below 1e-9 become NaN. They arise at holes, and when the jackknife leaves out the only block
    in which a site is occupied.
    """
    if name not in means:
        return 1.0
    shares = means[name][:, None]
    return np.where(shares > 1e-9, shares, np.nan)


def add_site_means(blocks: Blocks, source: Samples | Expectations, model: Model) -> None:
    """Stores the mean of each spin, unless another output has done so."""
    if "sites" in blocks.arrays:
        return
    assert source.sites is not None
    if isinstance(source, Samples):
        blocks.add_mean(
            "sites", _BY_SITE, source.sites.astype(float), then=lambda means: on_sites(means, model)
        )
    else:
        blocks.put("sites", _BY_SITE, on_sites(source.sites, model))
    if has_holes(model):
        add_occupation(blocks, "occupied_sites", ("site",), on_sites(np.ones(model.sites), model))


def site_means(means: Means, k: int) -> np.ndarray:
    """Returns ⟨σᵏ_i⟩ with 0 at holes, before it is divided by the occupation."""
    return means.resample(means.blocks.arrays["sites"][1][..., k, :])


class SiteMeans(Output):
    name, takes_classes = "sites", True
    variables = tuple(
        Variable(
            f"site_{a}",
            f"mean of each spin's Pauli {a}",
            rf"$\langle\sigma^{a}_i\rangle$",
            "1",
            ("time", "site"),
            scale=PAULI,
            is_local=True,
        )
        for a in AXES
    )

    class Keys(Output.Keys):
        sites: bool = Field(
            False,
            description="The mean of each spin or class: `site_x`, `site_y` and `site_z`. With "
            "`levels`: `site_population`, and for a spin `site_Sx` and so on.",
        )

    @classmethod
    def asked(cls, keys: Keys, setup: Setup) -> Self | None:
        return cls() if keys.sites else None

    @property
    def needs(self) -> Needs:
        return Needs(sites=True)

    def coordinates(self, model: Model) -> dict[str, np.ndarray]:
        return {"site": np.arange(sites_and_holes(model))}

    def cut(self, kept: np.ndarray, model: Model) -> Self:
        return self

    def add_trajectories(self, blocks: Blocks, samples: Samples, model: Model) -> None:
        add_site_means(blocks, samples, model)

    def add_state(self, blocks: Blocks, state: Expectations, model: Model) -> None:
        add_site_means(blocks, state, model)

    def values(self, means: Means, model: Model) -> Values:
        for k, axis in enumerate(AXES):
            yield f"site_{axis}", site_means(means, k) / occupation(means, "occupied_sites")
