"""The table of outputs, and of the variables that they report."""

from ddtwa.outputs.base import Output, Variable
from ddtwa.outputs.coverage import Coverage
from ddtwa.outputs.displacements import Displacements
from ddtwa.outputs.emission import Directions, Emission, FalseEmission
from ddtwa.outputs.groups import Groups
from ddtwa.outputs.levels.operators import Operators
from ddtwa.outputs.levels.populations import GroupPopulations, Populations, SitePopulations
from ddtwa.outputs.modes import CavityPhotons, ModePhotons
from ddtwa.outputs.pairs import Pairs
from ddtwa.outputs.singles import Paths, Shots
from ddtwa.outputs.sites import SiteMeans
from ddtwa.outputs.spectrum import Spectrum
from ddtwa.outputs.spin import CollectiveSpin, CrossCovariances, Tomography
from ddtwa.outputs.structure import StructureFactor

OUTPUTS: list[type[Output]] = []
"""In the order of their variables in a result, and of their keys in the reference."""
VARIABLES: dict[str, Variable] = {}


def register(*kinds: type[Output]) -> None:
    """Adds kinds of output to the tables. That must happen before the first spec is read."""
    OUTPUTS.extend(kinds)
    VARIABLES.update({variable.name: variable for kind in kinds for variable in kind.variables})


register(CollectiveSpin, Emission, FalseEmission, CavityPhotons, ModePhotons, CrossCovariances)
register(
    SiteMeans, Pairs, Displacements, Groups, StructureFactor, Tomography, Directions, Shots, Spectrum, Paths
)
register(Populations, SitePopulations, GroupPopulations, Operators, Coverage)
