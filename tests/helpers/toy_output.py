"""An output that the package does not know, along a dimension of its own: the spin along several azimuths."""

from dataclasses import dataclass

import numpy as np

from ddtwa.dimensions import DIMENSIONS, Dimension
from ddtwa.outputs import register
from ddtwa.outputs.base import FULL_SPIN, Output, Variable

_BY_BEARING = ("block", "time", "bearing")


@dataclass(frozen=True, eq=False)
class Compass(Output):
    count: int

    name = "compass"
    variables = (
        Variable(
            "spin_along", "mean spin along a bearing", "$S_b$", "hbar", _BY_BEARING[1:], scale=FULL_SPIN
        ),
    )

    class Keys(Output.Keys):
        compass: int = 0

    @classmethod
    def asked(cls, keys, setup):
        return cls(keys.compass) if keys.compass else None

    def coordinates(self, model):
        return {"bearing": np.linspace(0, np.pi, self.count)}

    def add_trajectories(self, blocks, samples, model):
        blocks.add_mean("compass", _BY_BEARING, self._projected(samples.spin))

    def add_state(self, blocks, state, model):
        blocks.put("compass", _BY_BEARING, self._projected(state.spin))

    def values(self, means, model):
        yield "spin_along", means["compass"]

    def _projected(self, spin):
        bearings = np.linspace(0, np.pi, self.count)
        return spin[..., :2] @ np.array([np.cos(bearings), np.sin(bearings)])


DIMENSIONS["bearing"] = Dimension("bearing", "rad", "b", continuous=True)
register(Compass)
