"""Decides what `auto` means for a model: the process for decay and pump, and the precision."""

from dataclasses import replace
from typing import Any

from ddtwa.engine.plan.partners import MANY_PARTNERS, partners
from ddtwa.engine.settings import DecayNoise, Settings
from ddtwa.model import Model
from ddtwa.model.channels import Channel
from ddtwa.model.jumps import Jump


def settings_for(options: dict[str, Any], model: Model) -> Settings:
    """Returns the settings that a solver's options ask for, with each `auto` but the step decided."""
    settings = Settings.of(options)
    if options.get("precision") == "auto" and model.classes:
        # A class fluctuates by 1/√n of its mean.
        settings = replace(settings, precision="double")
    if options.get("decay_noise") == "auto" and has_decay_noise(model):
        settings = replace(settings, decay_noise=_decay_noise(model, settings))
    return settings


def has_decay_noise(model: Model) -> bool:
    """Returns whether the choice of `decay_noise` acts on this model."""
    individual = any(not each.is_collective for each in model.all(Channel))
    return bool(individual if model.classes else model.flips.any() or model.decay_matrix)


def has_squeezed_jumps(model: Model) -> bool:
    """Returns whether a jump damps single spins unevenly across its pole, as only Einstein noise can."""
    return any(not (each.is_collective or each.upright) for each in model.all(Jump))


def _decay_noise(model: Model, settings: Settings) -> DecayNoise:
    if model.classes or model.atoms or has_squeezed_jumps(model):
        return "einstein"
    return "reset" if settings.has_clusters or partners(model) < MANY_PARTNERS * (1 - 1e-9) else "einstein"
