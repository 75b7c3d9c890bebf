"""Refuses the combinations of terms and settings that trajectories cannot follow."""

from ddtwa.engine.plan.automatic import has_decay_noise, has_squeezed_jumps
from ddtwa.engine.settings import Settings
from ddtwa.errors import InputError
from ddtwa.model import Classes, Model
from ddtwa.model.channels import CollectiveDecay
from ddtwa.model.jumps import CollectiveJump
from ddtwa.model.radiation import DecayMatrix

_NOT_IN_CLUSTERS = (CollectiveDecay, DecayMatrix, Classes)


def check_settings(model: Model, settings: Settings) -> None:
    """Raises InputError if `settings` do not suit `model`."""
    if settings.has_clusters:
        _check_clusters(model, settings)
    if settings.mean_field:
        return
    if model.classes:
        _check_classes(model, settings)
    if has_squeezed_jumps(model) and settings.decay_noise != "einstein":
        raise InputError(
            f"decay_noise: {settings.decay_noise} takes only jumps that dephase, or that raise or lower "
            "along some axis. Use auto."
        )


def _check_clusters(model: Model, settings: Settings) -> None:
    """Refuses what cannot act on a cluster, because it is not linear in a spin."""
    if unknown := next((term.name for term in model.terms if isinstance(term, _NOT_IN_CLUSTERS)), None):
        raise InputError(f"clusters of spins do not take {unknown}. Remove that, or use single spins.")
    if has_squeezed_jumps(model) or any(not each.ellipse.is_line for each in model.all(CollectiveJump)):
        raise InputError(
            "clusters of spins take only jumps that dephase, or that raise or lower single spins along some "
            "axis. Remove the others, or use single spins."
        )
    if settings.decay_noise != "reset" and model.flips.any():
        raise InputError(
            f"clusters of spins do not take decay_noise: {settings.decay_noise}. Use reset, or single spins."
        )


def _check_classes(model: Model, settings: Settings) -> None:
    """Refuses what acts on each spin of a class in a way that their mean cannot follow."""
    if model.colored_noise and not model.colored_noise.collective:
        raise InputError(
            "classes of spins take colored_noise only if it is collective. Replace it: by dephasing = "
            "sigma² tau if it is fast, by field.z: {mean, std} if static."
        )
    if settings.decay_noise != "einstein" and has_decay_noise(model):
        raise InputError(f"classes of spins do not take decay_noise: {settings.decay_noise}. Use auto.")
