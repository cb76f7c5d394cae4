"""Tuning chooses discounts and shrinkage on early periods, and scores the choice on later ones."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mfs_cli.analysis.backtest.requests import is_excluded
from mfs_cli.analysis.tuning.directions import Direction, differences, directions
from mfs_cli.config.errors import ConvergenceWarning, InputError, warn
from mfs_cli.config.schema import Config
from mfs_cli.config.writing import config_yaml
from mfs_cli.evaluation.scores import COMPARISON_KEYS
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import make_nowcasts
from mfs_cli.forecast.setting import Setting
from mfs_cli.forecast.syntheses import convergence_warnings
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.mixtures import Mixtures
from mfs_cli.series.timeline import Request
from mfs_cli.synthesis.panel import Synthesis

FEWEST_PERIODS = 8
MOST_STEPS = 4
# A smaller gain in mean log score is within the noise of the search's short chains.
SMALLEST_GAIN = 0.002
# Short chains can rank candidates, which share random numbers and are averaged over periods.
SEARCH_BURN_IN = 100
SEARCH_DRAWS = 200


@dataclass(frozen=True)
class Tuning:
    """The result of tuning: the starting config, the chosen one, and their scores.

    `scores` has a row for each sample (tuning or later), timing and config (start or chosen).
    """

    start: Config
    chosen: Config
    until: str
    scores: pd.DataFrame

    @property
    def changes(self) -> pd.DataFrame:
        """Return a row for each setting that tuning changed."""
        rows = list(differences(self.start, self.chosen))
        return pd.DataFrame(rows, columns=["setting", "start", "chosen"])

    def yaml(self, folder: Path) -> str:
        """Return the chosen config, renamed so that it gets its own output folder."""
        named = self.chosen.model_copy(update={"name": f"{self.start.name}-tuned"})
        return (
            f"# Chosen by `mfs tune` on outcomes up to {self.until}. "
            "Only later scores are out of sample.\n" + config_yaml(named, folder)
        )


def tuned(
    setting: Setting, requests: Sequence[Request], until: int, tell: Callable[[str], None]
) -> Tuning:
    """Maximise the synthesis's mean log score on the target periods up to `until`."""
    start, dataset = setting.config, setting.dataset
    early, late = _periods(dataset, requests, until)
    warn(_warnings(dataset, early, late, until))

    def objective(config: Config) -> float:
        return float(np.mean(_log_scores(dataset, _fit(setting, config, early), early)))

    chosen = search(start, directions(start), lambda config: objective(_shortened(config)), tell)
    tell("Scoring the starting and the chosen settings on full chains")
    # Short chains can mislead, and the full ones have the last word.
    if not objective(chosen) > objective(start):
        chosen = start
    rows = [
        {"period": period, "settings": settings, **row}
        for period, requests in (("tuning", early), ("later", late))
        for settings, config in (("start", start), ("chosen", chosen))
        for row in _score_rows(setting, config, requests, settings)
    ]
    scores = pd.DataFrame(rows).sort_values(["first", "timing"], kind="stable", ignore_index=True)
    order = ["period", "first", "last", "timing", "settings", "n", "msne", "log_score"]
    order += [name for name in ("target", "horizon") if scores[name].nunique() > 1]
    return Tuning(start, chosen, dataset.calendar.label(until), scores[order])


def search(
    start: Config,
    moves: Sequence[Direction],
    objective: Callable[[Config], float],
    tell: Callable[[str], None],
) -> Config:
    """Return the best config of a coordinate search, which steps while the objective rises."""
    best, best_score = start, objective(start)
    tell(f"Mean log score at the start: {best_score:.3f}")
    for move in moves:
        before = best
        for step in (1, -1):
            for _ in range(MOST_STEPS):
                candidate = move(best, step)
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


def _periods(
    dataset: Dataset, requests: Sequence[Request], until: int
) -> tuple[list[Request], list[Request]]:
    """Return the scored requests up to `until`, and those after it."""
    calendar = dataset.calendar
    scored = [
        request
        for request, outcome in zip(requests, dataset.outcomes(requests), strict=True)
        if np.isfinite(outcome)
        and not is_excluded(dataset.config, calendar, request.question.period)
    ]
    periods = sorted({request.question.period for request in scored})
    count = sum(period <= until for period in periods)
    if count < FEWEST_PERIODS:
        remedy = (
            f"Give --until {calendar.label(periods[FEWEST_PERIODS - 1])} or later, or"
            if len(periods) >= FEWEST_PERIODS
            else "Give a longer history, or"
        )
        raise InputError(
            f"The backtest scores {count} {calendar.noun}s up to {calendar.label(until)}, and "
            f"tuning needs {FEWEST_PERIODS}. {remedy} an earlier `sample.evaluation_start`."
        )
    return (
        [request for request in scored if request.question.period <= until],
        [request for request in scored if request.question.period > until],
    )


def _warnings(
    dataset: Dataset, early: list[Request], late: list[Request], until: int
) -> Iterator[str]:
    noun, label = dataset.calendar.noun, dataset.calendar.label
    if not late:
        yield (
            f"No {noun} after {label(until)} is scored, so nothing tests the choice. "
            "Give an earlier --until, or a later `sample.end`."
        )
    extreme = {period for request in early for period in request.information.set_aside}
    extreme &= {request.question.period for request in early}
    if extreme:
        yield (
            f"The tuning period has extreme {noun}s, which may decide the choice: "
            f"{', '.join(map(label, sorted(extreme)))}. `sample.exclude` leaves them out."
        )


def _shortened(config: Config) -> Config:
    """Return the config with its sampler's chain cut to the length that the search uses."""
    spec = config.synthesis
    limits = {"burn_in": SEARCH_BURN_IN, "draws": SEARCH_DRAWS}
    chain = {
        key: min(getattr(spec, key), most) for key, most in limits.items() if hasattr(spec, key)
    }
    return config.model_copy(update={"synthesis": spec.model_copy(update=chain)})


def _fit(setting: Setting, config: Config, requests: list[Request]) -> list[Synthesis]:
    fits = make_nowcasts(replace(setting, config=config), requests)
    return [each.synthesis for each in fits]


def _log_scores(dataset: Dataset, fits: list[Synthesis], requests: list[Request]) -> Floats:
    return Mixtures([fit.density for fit in fits]).log_density(np.array(dataset.outcomes(requests)))


def _score_rows(
    setting: Setting, config: Config, requests: list[Request], settings: str
) -> Iterator[dict[str, object]]:
    if not requests:
        return
    dataset = setting.dataset
    fits = _fit(setting, config, requests)
    questions = [request.question for request in requests]
    doubts = convergence_warnings([dataset.describe(each) for each in questions], fits)
    warn((f"Settings `{settings}`: {each}" for each in doubts), ConvergenceWarning)
    nowcasts = pd.DataFrame(
        {
            "target": [each.target for each in questions],
            "horizon": [each.horizon for each in questions],
            "timing": [str(each.timing) for each in questions],
            "label": [dataset.calendar.label(each.period) for each in questions],
            "error": np.array([fit.density.mean for fit in fits])
            - np.array(dataset.outcomes(requests)),
            "log_density": _log_scores(dataset, fits, requests),
        }
    )
    for comparison, rows in nowcasts.groupby(COMPARISON_KEYS):
        yield {
            **dict(zip(COMPARISON_KEYS, comparison, strict=True)),
            "first": rows["label"].min(),
            "last": rows["label"].max(),
            "n": len(rows),
            "msne": (rows["error"] ** 2).mean(skipna=False),
            "log_score": rows["log_density"].sum(skipna=False),
        }
