"""The synthesis step: combining each nowcast's projections, on the workers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mfs_cli.config.schema import Config, Kind
from mfs_cli.execution.cache import Result
from mfs_cli.forecast.setting import Setting
from mfs_cli.forecast.tasks import period_seed
from mfs_cli.models.kinds.external.kind import External
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.diagnostics import unconverged
from mfs_cli.synthesis.panel import Panel, Synthesis
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import BATCH, SynthesisFunction, Synthesizer


def record_is_needed(config: Config) -> bool:
    """Say whether the config's synthesis learns from the filters' record."""
    assert isinstance(config.synthesis, SynthesisFunction)
    return config.synthesis.learns_from_track_record


def as_learned(projections: Projections, function: Kind, config: Config) -> Projections:
    """Return the projections with the history that a kind of synthesis learns from."""
    assert isinstance(function, SynthesisFunction)
    if not function.learns_from_track_record:
        return projections
    record = projections.track_record(config.outcome == "first")
    # An outside file may reach back before our own record, where it can be compared with nothing.
    own = [not isinstance(config.projections.get(name), External) for name in record.models]
    is_compared = ~np.isnan(record.forecasts[0, own]).all(axis=0) | (not any(own))
    return replace(record, fitted=record.fitted & is_compared)


def make_syntheses(
    setting: Setting, projections: Sequence[Projections], function: Kind
) -> list[Synthesis]:
    """Return the synthesis of each set of projections, in the target's units."""
    assert isinstance(function, SynthesisFunction)
    config, workers, cache = setting.config, setting.workers, setting.cache
    projections = [as_learned(each, function, config) for each in projections]
    suited = [function.suited(each, config) for each in projections]
    # Histories of like length share a batch, so that few of its lanes idle.
    order = sorted(range(len(projections)), key=lambda index: projections[index].outcomes.size)
    results: dict[int, Result] = {}
    for settings in dict.fromkeys(suited):
        indices = [index for index in order if suited[index] == settings]
        items = [
            (each.panel(), settings, period_seed(config.seed, each.target_period))
            for each in (projections[index] for index in indices)
        ]
        found = workers.map(fit_syntheses, items, label="Synthesizing", cache=cache, batch=BATCH)
        results.update(zip(indices, found, strict=True))
    return [
        each.in_target_units(_unpacked(results[index])) for index, each in enumerate(projections)
    ]


def fit_syntheses(items: list[tuple[Panel, Synthesizer, int]]) -> list[Result]:
    """Fit a batch of syntheses with the same settings, and return arrays that can be cached."""
    panels, functions, seeds = zip(*items, strict=True)
    return [
        {
            "density": fit.density.to_array(),
            "coefficients": fit.coefficients,
            "r_squared": fit.r_squared,
            "diagnostics": np.array([fit.rhat, fit.ess, fit.mcse]),
        }
        for fit in functions[0].synthesize(panels, seeds)
    ]


def _unpacked(result: Result) -> Synthesis:
    density, diagnostics = Density.from_array(result["density"]), result["diagnostics"].tolist()
    return Synthesis(density, result["coefficients"], result["r_squared"], *diagnostics)


def convergence_warnings(labels: Sequence[str], fits: Sequence[Synthesis]) -> Iterator[str]:
    """Name the nowcasts whose chains should not be trusted."""
    rhat, ess, mcse, width = np.array(
        [(fit.rhat, fit.ess, fit.mcse, fit.density.width) for fit in fits]
    ).T
    doubtful = np.flatnonzero(unconverged(rhat, ess, mcse, width))
    # One slow chain in a hundred moves no score, unless its error is large.
    if doubtful.size > len(fits) // 100 or (mcse > 0.1 * width).any():
        named = ", ".join(labels[index] for index in doubtful[:3])
        yield (
            f"The sampler has not converged for {doubtful.size} of {len(fits)} nowcasts ({named}"
            f"{', ...' if doubtful.size > 3 else ''}): R-hat is up to {rhat[doubtful].max():.2f}, "
            f"with as few as {ess[doubtful].min():.0f} effective draws. Raise `synthesis.draws`, "
            "and with `weights: free` also `synthesis.burn_in`."
        )
