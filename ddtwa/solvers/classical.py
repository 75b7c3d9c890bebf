"""The solvers that integrate classical spins on the engine: `ddtwa` and `mean_field`."""

from collections import Counter
from statistics import median_low
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field

from ddtwa.engine.plan.automatic import has_decay_noise, settings_for
from ddtwa.engine.plan.level_split import LEVEL_TERMS
from ddtwa.engine.plan.own_fields import kept_twist
from ddtwa.engine.plan.partners import MANY_PARTNERS
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.plan.split import MEAN_FIELD_TERMS, TERMS
from ddtwa.engine.settings import DecayNoise, Precision
from ddtwa.errors import Doubt, InputError
from ddtwa.limits import MAX_CLUSTER_SIZE, MAX_SPINS, MAX_TRAJECTORIES
from ddtwa.model import Model
from ddtwa.outputs.base import ALL_NEEDS
from ddtwa.parsing.numbers import Positive, Seed, whole
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import METHOD, AutoCount, AutoStep, Cost, Solver

_DOUBTFUL_STEP = 4.0
"""A step longer than this many automatic ones draws a warning. At 4 it has 16 times their bias."""
_DOUBTFUL_TWIST = 0.3
_LARGEST_CLASS_IN_FLOAT32 = 1e6


_Cluster = tuple[Annotated[int, whole(0, MAX_SPINS)], ...]


def _apart(clusters: tuple[_Cluster, ...]) -> tuple[_Cluster, ...]:
    """Returns `clusters` after checking their sizes, and that no site is listed twice."""
    for sites in clusters:
        if not 0 < len(sites) <= MAX_CLUSTER_SIZE:
            raise ValueError(f"a cluster takes 1 to {MAX_CLUSTER_SIZE} sites, not {len(sites)}")
    counts = Counter(site for sites in clusters for site in sites)
    if counts.total() > len(counts):
        site, count = counts.most_common(1)[0]
        raise ValueError(f"site {site} is listed {count} times; a spin belongs to one cluster")
    return clusters


class _OnTheEngine(Solver):
    source = "ddtwa.engine.computing"

    def estimate(self, problem: Problem) -> Cost:
        settings = settings_for(self.options, problem.model)
        planned, warnings = plan(problem, settings), []
        if (ratio := planned.dt / planned.automatic_dt) > _DOUBTFUL_STEP:
            warnings.append(
                Doubt(
                    "long-step",
                    f"dt = {planned.dt:.3g} is unchecked: it is {ratio:.0f} times the automatic step of "
                    f"{planned.automatic_dt:.3g}. Compare with a run at half of it, or set dt: auto.",
                )
            )
        if settings.dtype == "float32" and planned.step_rule.outruns_float32():
            warnings.append(
                Doubt(
                    "precision",
                    "the spins can turn through more radians than single precision keeps track of, so their "
                    "phases are in doubt. Set precision: double, or remove a large common frequency by a "
                    "rotating frame.",
                )
            )
        elif settings.dtype == "float32" and problem.model.multiplicity.max() > _LARGEST_CLASS_IN_FLOAT32:
            warnings.append(
                Doubt(
                    "precision",
                    "classes this large fluctuate too little for single precision, so variances and errors "
                    "are in doubt. Set precision: auto.",
                )
            )
        if self.samples and (twist := kept_twist(problem.model, problem.duration)) > _DOUBTFUL_TWIST:
            warnings.append(
                Doubt(
                    "own-field",
                    f"each spin feels its own displacement of the modes, which can falsely twist it by "
                    f"{twist:.1g} rad. The method takes that off only for spins ½ in similar fields, whose "
                    "operators lie along the axes. Turn the frame, or replace far-detuned modes by "
                    "couplings.",
                )
            )
        largest = planned.clusters.largest if planned.clusters else 1
        if largest < min(settings.cluster_size, problem.model.sites):
            warnings.append(
                Doubt(
                    "small-clusters",
                    f"cluster_size: {settings.cluster_size} forms clusters of only {largest} spins here, so "
                    "agreement with that size shows nothing. Use another size, or list the clusters.",
                )
            )
        is_automatic = settings.dt is None and settings.step_scale <= 1
        return Cost(
            description=planned.summation + (f", clusters of up to {largest}" if planned.clusters else ""),
            seconds=planned.seconds_per_trajectory,
            memory_mb=planned.memory_mb,
            batch=planned.layout.batch,
            kernels=("single" if settings.dtype == "float32" else "double")
            + ("-levels" if problem.model.atoms else ""),
            dt=planned.dt,
            warnings=tuple(warnings),
            outliers=planned.step_rule.outliers(planned.segment_steps) if is_automatic else None,
            decay_noise=settings.decay_noise if self.samples and has_decay_noise(problem.model) else None,
            keeps_spin_length=not (settings.has_clusters or problem.model.atoms),
        )


class DdtwaSolver(_OnTheEngine):
    """Stochastic trajectories: the dissipative discrete truncated Wigner approximation."""

    method: Literal["ddtwa"] = Field("ddtwa", description=METHOD)
    trajectories: Annotated[int, whole(1, MAX_TRAJECTORIES)] = Field(
        1000, description="How many are averaged. Errors fall as one over the root of this number."
    )
    seed: Seed = Field(0, description="With a trajectory's index, fixes its random numbers.")
    dt: AutoStep = Field("auto", description="The largest time step.")
    step_scale: Positive = Field(1.0, description="Multiplies the step; 0.5 checks convergence.")
    sampling: Literal["discrete", "gaussian"] = Field(
        "discrete", description="How single spins are drawn at the start. Classes are always Gaussian."
    )
    decay_noise: Literal["auto", DecayNoise] = Field(
        "auto",
        description="The process for `decay` and `pump`. `auto` takes `einstein` for free spins, for classes "
        f"and from {MANY_PARTNERS} partners of a spin on, and otherwise `reset`. `standard` and "
        "`improved` are the paper's, and `qle` and `jump` are the rivals that it compares with.",
    )
    cluster_size: Annotated[int, whole(1, MAX_CLUSTER_SIZE)] = Field(
        1,
        description="Up to this many strongly coupled spins form a cluster, whose inside is treated exactly. "
        "Larger is slower, and more accurate where a few bonds dominate.",
    )
    clusters: Annotated[tuple[_Cluster, ...], AfterValidator(_apart)] = Field(
        (), description="Lists of sites that form a cluster each. The other spins follow `cluster_size`."
    )
    precision: Literal["auto", Precision] = Field(
        "auto",
        description="The floats that hold the spins. `auto` is double for classes, and otherwise single.",
    )
    shard_size: AutoCount = Field("auto", description="Trajectories in one job of the workflow.")

    role, rule, terms, records = "sampled", "simulate", TERMS | LEVEL_TERMS, ALL_NEEDS

    def for_a_cut(self, model: Model) -> Self:
        """Returns the solver with the model's noise, and with clusters as large as the median spin's."""
        sizes = [len(sites) for sites in self.clusters for _ in sites]
        sizes += [self.cluster_size] * min(model.sites - len(sizes), len(sizes) + 1)
        noise = settings_for(self.options, model).decay_noise
        return self.model_copy(
            update={"clusters": (), "cluster_size": median_low(sizes), "decay_noise": noise}
        )

    @property
    def exact_spins(self) -> int:
        return max([self.cluster_size, *map(len, self.clusters)])


class MeanFieldSolver(_OnTheEngine):
    """One trajectory without fluctuations."""

    method: Literal["mean_field"] = Field("mean_field", description=METHOD)
    dt: AutoStep = Field("auto", description="The largest time step.")
    step_scale: Positive = Field(1.0, description="Multiplies the step.")

    rule, terms, records = "mean_field", MEAN_FIELD_TERMS | LEVEL_TERMS, ALL_NEEDS - {"delays", "correlated"}

    def plan(self, problem: Problem) -> Cost:
        if problem.model.colored_noise:
            raise InputError(
                "mean field has no noise, so it cannot describe colored_noise. Use the ddtwa solver, or "
                "replace the noise: by dephasing = sigma² tau if it is fast, by field.z: {mean, std, seed} "
                "if static."
            )
        if problem.needs.delays:
            raise InputError("mean field has no fluctuations, so it has no spectrum. Use ddtwa or exact.")
        return super().plan(problem)
