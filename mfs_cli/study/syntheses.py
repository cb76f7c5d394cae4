"""Synthesizing many origins on the workers."""

from collections.abc import Iterator, Sequence

import numpy as np

from mfs_cli.config.models import Combination, External, SynthesisSpec
from mfs_cli.config.schema import Config
from mfs_cli.execution.cache import Cache, Result
from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.density import Density
from mfs_cli.study.projections import Projections
from mfs_cli.synthesis.diagnostics import unconverged
from mfs_cli.synthesis.functions import BATCH, synthesize
from mfs_cli.synthesis.panel import Panel, Synthesis

# Past quarters that an external projection needs before its weight and bias are learned.
TRACK_RECORD = 8


def origin_seed(seed: int, origin: int) -> int:
    """The same for a quarter on every day, so that two nowcasts of it differ only by their data."""
    return int(np.random.SeedSequence([seed, origin]).generate_state(1)[0])


def make_syntheses(
    projections: Sequence[Projections],
    spec: SynthesisSpec | Combination,
    config: Config,
    workers: Workers,
    cache: Cache | None = None,
) -> list[Synthesis]:
    """Each origin's synthesis, in the target's units."""
    specs = [_suited(spec, config, each) for each in projections]
    # Histories of like length share a batch, so that few of its lanes idle.
    order = sorted(range(len(projections)), key=lambda index: projections[index].outcomes.size)
    results: dict[int, Result] = {}
    for suited in dict.fromkeys(specs):
        indices = [index for index in order if specs[index] == suited]
        items = [
            (each.panel(), suited, origin_seed(config.seed, each.origin))
            for each in (projections[index] for index in indices)
        ]
        found = workers.map(fit_syntheses, items, label="Synthesizing", cache=cache, batch=BATCH)
        results.update(zip(indices, found, strict=True))
    return [_in_target_units(results[index], each) for index, each in enumerate(projections)]


def _suited(
    spec: SynthesisSpec | Combination, config: Config, projections: Projections
) -> SynthesisSpec | Combination:
    """The spec with its prior fitted to the projections that this origin has."""
    if isinstance(spec, Combination):
        return spec
    prior = spec.prior
    external = [isinstance(config.projections[name], External) for name in projections.models]
    track_records = ~np.isnan(projections.students[0, external][:, projections.fitted])
    if prior.external_state_variance and (track_records.sum(axis=1) >= TRACK_RECORD).any():
        prior = prior.model_copy(update={"state_variance": prior.external_state_variance})
    if prior.mean is not None and len(prior.mean) == len(config.projections) + 1:
        intercept, *slopes = prior.mean
        present = np.array(slopes)[[name in projections.models for name in config.projections]]
        if present.size < len(slopes) and present.sum():
            present *= sum(slopes) / present.sum()
        prior = prior.model_copy(update={"mean": (intercept, *present.tolist())})
    return spec.model_copy(update={"prior": prior})


def fit_syntheses(items: list[tuple[Panel, SynthesisSpec | Combination, int]]) -> list[Result]:
    panels, specs, seeds = zip(*items, strict=True)
    return [
        {
            "density": fit.density.to_array(),
            "coefficients": fit.coefficients,
            "r_squared": fit.r_squared,
            "diagnostics": np.array([fit.rhat, fit.ess, fit.mcse]),
        }
        for fit in synthesize(panels, specs[0], seeds)
    ]


def convergence_concerns(labels: Sequence[str], fits: Sequence[Synthesis]) -> Iterator[str]:
    """Name the nowcasts whose chains should not be trusted."""
    rhat, ess, mcse, width = np.array(
        [(fit.rhat, fit.ess, fit.mcse, fit.density.width) for fit in fits]
    ).T
    doubtful = np.flatnonzero(unconverged(rhat, ess, mcse, width))
    if doubtful.size:
        named = ", ".join(labels[index] for index in doubtful[:3])
        yield (
            f"The sampler has not converged for {doubtful.size} of {len(fits)} nowcasts ({named}"
            f"{', ...' if doubtful.size > 3 else ''}): R-hat is up to {rhat[doubtful].max():.2f}, "
            f"with as few as {ess[doubtful].min():.0f} effective draws. Raise `synthesis.burn_in` "
            "and `synthesis.draws`."
        )


def _in_target_units(result: Result, projections: Projections) -> Synthesis:
    centre, spread = projections.centre, float(projections.spread[-1])
    coefficients = result["coefficients"].copy()
    coefficients[0] = spread * coefficients[0] + centre * (1 - coefficients[1:].sum())
    rhat, ess, mcse = result["diagnostics"].tolist()
    density = Density.from_array(result["density"]).rescaled(centre, spread)
    return Synthesis(density, coefficients, result["r_squared"], rhat, ess, spread * mcse)
