"""Choosing discounts and shrinkage on one period, and scoring the choice on the next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.config.writing import config_yaml
from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.mixtures import Mixtures
from mfs_cli.series.periods import quarter_label
from mfs_cli.study.backtest import Occasion
from mfs_cli.study.dials import Dial, dials, differences
from mfs_cli.study.projections import backtest_request, make_projections
from mfs_cli.study.study import Study, warn
from mfs_cli.study.syntheses import convergence_concerns, make_syntheses
from mfs_cli.synthesis.panel import Synthesis

FEWEST_QUARTERS = 8
MOST_STEPS = 4
# In mean log score. A smaller gain is within the noise of the search's short chains.
SMALLEST_GAIN = 0.002
# Candidates share their random numbers and are averaged over origins, so short chains rank them.
SEARCH_BURN_IN = 100
SEARCH_DRAWS = 200


@dataclass(frozen=True)
class Tuning:
    """`scores` has a row for each period (tuning, later), timing and settings (start, chosen)."""

    start: Config
    chosen: Config
    until: int
    scores: pd.DataFrame

    @property
    def changes(self) -> pd.DataFrame:
        rows = list(differences(self.start, self.chosen))
        return pd.DataFrame(rows, columns=["setting", "start", "chosen"])

    def yaml(self, folder: Path) -> str:
        """The chosen config, under a name of its own so that it gets its own output folder."""
        named = self.chosen.model_copy(update={"name": f"{self.start.name}-tuned"})
        return (
            f"# Chosen by `mfs tune` on outcomes up to {quarter_label(self.until)}. "
            "Only later scores are out of sample.\n" + config_yaml(named, folder)
        )


def tune(
    study: Study, workers: Workers, until: int, tell: Callable[[str], None] = lambda _: None
) -> Tuning:
    """Maximise the synthesis's mean log score on the origins up to `until`."""
    start = study.config
    early, late = _periods(study, until)
    warn(_concerns(early, late, until))

    def objective(config: Config) -> float:
        return float(np.mean(_log_scores(_fit(study, workers, config, early), early)))

    with study.folder.lock():
        chosen = search(start, dials(start), lambda config: objective(_shortened(config)), tell)
        tell("Scoring the starting and the chosen settings on full chains")
        # Short chains can mislead, and the full ones have the last word.
        if not objective(chosen) > objective(start):
            chosen = start
        rows = [
            {"period": period, "settings": settings, **row}
            for period, occasions in (("tuning", early), ("later", late))
            for settings, config in (("start", start), ("chosen", chosen))
            for row in _score_rows(study, workers, config, occasions, settings)
        ]
    scores = pd.DataFrame(rows).sort_values(["first", "timing"], kind="stable", ignore_index=True)
    order = ["period", "first", "last", "timing", "settings", "n", "msne", "log_score"]
    return Tuning(start, chosen, until, scores[order])


def search(
    start: Config,
    turns: Sequence[Dial],
    objective: Callable[[Config], float],
    tell: Callable[[str], None],
) -> Config:
    """Turn each dial in turn, one way or else the other, for as long as each step gains."""
    best, best_score = start, objective(start)
    tell(f"Mean log score at the start: {best_score:.3f}")
    for dial in turns:
        before = best
        for step in (1, -1):
            for _ in range(MOST_STEPS):
                candidate = dial(best, step)
                changed = list(differences(best, candidate))
                # Written so that a candidate whose score is NaN loses.
                if not (changed and (score := objective(candidate)) > best_score + SMALLEST_GAIN):
                    break
                best, best_score = candidate, score
                key, _, value = changed[0]
                others = f" and {len(changed) - 1} more" if len(changed) > 1 else ""
                tell(f"{best_score:.3f} with {key}={value:g}{others}")
            if best is not before:
                break
    return best


def _periods(study: Study, until: int) -> tuple[list[Occasion], list[Occasion]]:
    """The scored occasions up to `until`, and those after it."""
    sample = study.config.sample
    scored = [
        occasion
        for occasion in study.occasions
        if np.isfinite(occasion.outcome) and not sample.excludes(_label(occasion))
    ]
    origins = sorted({occasion.information.origin for occasion in scored})
    count = sum(origin <= until for origin in origins)
    if count < FEWEST_QUARTERS:
        remedy = (
            f"Give --until {quarter_label(origins[FEWEST_QUARTERS - 1])} or later, or"
            if len(origins) >= FEWEST_QUARTERS
            else "Give a longer history, or"
        )
        raise InputError(
            f"The backtest scores {count} quarters up to {quarter_label(until)}, and tuning needs "
            f"{FEWEST_QUARTERS}. {remedy} an earlier `sample.evaluation_start`."
        )
    return (
        [occasion for occasion in scored if occasion.information.origin <= until],
        [occasion for occasion in scored if occasion.information.origin > until],
    )


def _concerns(early: list[Occasion], late: list[Occasion], until: int) -> Iterator[str]:
    if not late:
        yield (
            f"No quarter after {quarter_label(until)} is scored, so nothing tests the choice. "
            "Give an earlier --until, or a later `sample.end`."
        )
    extreme = {quarter for occasion in early for quarter in occasion.information.set_aside}
    extreme &= {occasion.information.origin for occasion in early}
    if extreme:
        yield (
            f"The tuning period has extreme quarters, which may decide the choice: "
            f"{', '.join(map(quarter_label, sorted(extreme)))}. `sample.exclude` leaves them out."
        )


def _shortened(config: Config) -> Config:
    spec = config.synthesis
    chain = {"burn_in": min(spec.burn_in, SEARCH_BURN_IN), "draws": min(spec.draws, SEARCH_DRAWS)}
    return config.model_copy(update={"synthesis": spec.model_copy(update=chain)})


def _fit(
    study: Study, workers: Workers, config: Config, occasions: list[Occasion]
) -> list[Synthesis]:
    requests = [backtest_request(occasion) for occasion in occasions]
    externals = study.external_projections
    projections = make_projections(config, externals, requests, workers, study.cache)
    return make_syntheses(projections, config.synthesis, config, workers, study.cache)


def _log_scores(fits: list[Synthesis], occasions: list[Occasion]) -> Floats:
    outcomes = np.array([occasion.outcome for occasion in occasions])
    return Mixtures([fit.density for fit in fits]).log_density(outcomes)


def _score_rows(
    study: Study, workers: Workers, config: Config, occasions: list[Occasion], settings: str
) -> Iterator[dict[str, object]]:
    if not occasions:
        return
    fits = _fit(study, workers, config, occasions)
    labels = [f"{_label(each)} at {each.timing}" for each in occasions]
    warn(f"Settings `{settings}`: {concern}" for concern in convergence_concerns(labels, fits))
    nowcasts = pd.DataFrame(
        {
            "timing": [occasion.timing for occasion in occasions],
            "quarter": [_label(occasion) for occasion in occasions],
            "error": [
                fit.density.mean - occasion.outcome
                for fit, occasion in zip(fits, occasions, strict=True)
            ],
            "log_density": _log_scores(fits, occasions),
        }
    )
    for timing, rows in nowcasts.groupby("timing"):
        yield {
            "first": rows["quarter"].min(),
            "last": rows["quarter"].max(),
            "timing": timing,
            "n": len(rows),
            "msne": (rows["error"] ** 2).mean(skipna=False),
            "log_score": rows["log_density"].sum(skipna=False),
        }


def _label(occasion: Occasion) -> str:
    return quarter_label(occasion.information.origin)
