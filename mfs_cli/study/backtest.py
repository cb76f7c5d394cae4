"""The information sets of a backtest: the paper's leads, or month ends in real time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.series.assembly import FEWEST_QUARTERS, assemble, require_quarterly
from mfs_cli.series.histories import target_history
from mfs_cli.series.information import History, InformationSet
from mfs_cli.series.periods import last_day, month_of, parse_quarter, quarter_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Snapshot, first_release, known_on, with_delays

LONGEST_DEFAULT_TRAINING = 40


@dataclass(frozen=True, eq=False)
class Occasion:
    """One nowcast of a backtest. Only `information` goes to a model; `outcome` is for scoring."""

    timing: str
    day: np.datetime64 | None
    information: InformationSet
    outcome: float


def backtest_sets(config: Config, series: Mapping[str, RawSeries]) -> list[Occasion]:
    """Every timing and origin of the config's backtest, by timing and then by origin."""
    name = config.target_name
    require_quarterly(name, series[name])
    latest = known_on(series, None)
    dated = with_delays(config, series)
    target = target_history(name, latest[name], config.target)
    outcomes = {
        origin: _outcome(config, dated[name], target, origin)
        for origin in _origins(config, latest, dated[name], target)
    }
    occasions = []
    for step in sorted(config.months or config.leads):
        for origin, outcome in outcomes.items():
            if config.months:
                day = backtest_day(dated[name], origin, step)
                timing, snapshot = f"month{step}", known_on(dated, day)
            else:
                timing, day, snapshot = f"lead{step}", None, _at_lead(latest, origin, step)
            occasions.append(Occasion(timing, day, assemble(config, snapshot, origin), outcome))
    return occasions


def backtest_day(target: RawSeries, origin: int, month: int) -> np.datetime64:
    """The end of the quarter's month 1 to 4, or the eve of its first release if that is sooner."""
    day = last_day(3 * origin + month - 1)
    release = first_release(target, origin)
    if month < 4 or release is None:
        return day
    return max(min(day, release - np.timedelta64(1, "D")), last_day(3 * origin + 2))


def _at_lead(latest: Snapshot, origin: int, lead: int) -> Snapshot:
    """`lead` months of the origin are known; quarterly series end with the quarter before."""
    return {
        name: raw.through(last_day(3 * origin - 1 + (0 if raw.frequency == "Q" else lead)))
        for name, raw in latest.items()
    }


def _outcome(config: Config, dated: RawSeries, latest: History, origin: int) -> float:
    history = latest
    if config.outcome == "first" and (release := first_release(dated, origin)) is not None:
        history = target_history(config.target_name, dated.vintage(release), config.target)
    return float(history.at(np.array([origin]))[0])


def _origins(config: Config, latest: Snapshot, dated: RawSeries, target: History) -> range:
    sample = config.sample
    # This also refuses a target that is too short for any nowcast.
    start = assemble(config, latest, target.last + 1).start
    end = target.last if sample.end is None else min(parse_quarter(sample.end), target.last)
    assert dated.vintages is not None
    first_vintage = dated.vintages.min()
    # Earlier quarters were already out in the oldest vintage, so their first release is lost.
    earliest = (
        (month_of(first_vintage) + 2) // 3 if config.months or config.outcome == "first" else 0
    )
    if sample.evaluation_start is not None:
        first = parse_quarter(sample.evaluation_start)
        newest_then = dated.vintage(first_vintage).months.max(initial=0) // 3
        if earliest and dated.revisions_from is None and first <= newest_then:
            raise InputError(
                f"The vintages of {config.target_name} ({dated.source}) begin on {first_vintage}, "
                f"after {sample.evaluation_start} was published. Set `sample.evaluation_start` to "
                f"{quarter_label(earliest)} or later."
            )
    else:
        # Moving `sample.end` leaves the first origin alone where it can, so nothing is refitted.
        training = min(LONGEST_DEFAULT_TRAINING, (target.last - start) // 2)
        training = (end - start) // 2 if start + training > end else training
        training = max(training, FEWEST_QUARTERS + 2)
        first = max(start + training, earliest)
        if sample.synthesis_start is not None:
            first = max(first, parse_quarter(sample.synthesis_start) + 1)
    if first > end:
        raise InputError(
            f"The sample is too short for a backtest: it would start in {quarter_label(first)}, "
            f"but ends in {quarter_label(end)} ({config.target_name}, {dated.source}). Give a "
            "longer history, an earlier `sample.evaluation_start` or a later `sample.end`."
        )
    return range(first, end + 1)
