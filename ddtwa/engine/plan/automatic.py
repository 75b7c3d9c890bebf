"""Decides what `auto` means for a model: the process for decay and pump, and the precision."""

from dataclasses import replace
from typing import Any

from ddtwa.engine.plan.partners import MANY_PARTNERS, partners
from ddtwa.engine.settings import DecayNoise, Settings
from ddtwa.model import Model
from ddtwa.model.channels import Decay, Dephasing, Pump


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
    flips = (model.rate(Decay) + model.rate(Pump)).any()
    return bool(flips or (model.rate(Dephasing).any() if model.classes else model.decay_matrix))


def _decay_noise(model: Model, settings: Settings) -> DecayNoise:
    if model.classes:
        return "einstein"
    return "reset" if settings.has_clusters or partners(model) < MANY_PARTNERS * (1 - 1e-9) else "einstein"
