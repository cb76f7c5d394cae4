"""A backtest's result in sentences, for a reader who will not study its tables."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.questions import prediction
from mfs_cli.report.text.scorecards import SIGNIFICANT, Scorecard, error_units

_MOST_INDICATORS = 3


def verdicts(card: Scorecard) -> list[str]:
    """Return paragraphs on the error of MFS, each rival, its calibration and its indicators."""
    if card.ours.empty:
        return ["Nothing has been scored."]
    paragraphs = [
        _error(card),
        *(_rival(card, name) for name in rivals_of(card.scores)),
        " ".join([*_calibration(card), *_rationality(card)]),
        _indicators(card),
    ]
    return list(filter(None, paragraphs))


def rivals_of(scores: pd.DataFrame) -> list[str]:
    """Return the benchmarks, each family by its average. The projections are inputs, not rivals."""
    rows = scores[scores["role"] == "benchmark"].drop_duplicates("model")
    # A family's last row is its average.
    return list(rows["model"][(rows["family"] == "") | ~rows.duplicated("family", keep="last")])


def fall_of(card: Scorecard) -> str:
    """Return what an outcome below zero is called."""
    is_change = card.target.is_growth or card.target.transform == "diff"
    return "a fall" if is_change else "a value below zero"


def _error(card: Scorecard) -> str:
    ours, target = card.ours, card.target
    subject = f"{prediction(card.horizon)}s of {target.label}"
    errors = f"{_first_and_last(ours, 'rmse', 3)}, in {error_units(target)}"
    words = f"Over {_periods(card, ours)}, the {subject} by MFS had an RMSE of {errors}."
    if not rivals_of(card.scores):
        words += (
            " No rival is scored: the other models are its own inputs, and their pool. List rivals "
            "under `benchmarks`."
        )
    return words


def _rival(card: Scorecard, name: str) -> str:
    """Compare one rival with MFS on the periods that both have."""
    rows = card.scores[card.scores["model"] == name].dropna(subset="rmse_ratio")
    if rows.empty:
        return f"{name} has no scored {card.target.calendar.noun} in common with MFS."
    gaps = (100 * (rows["rmse_ratio"] - 1)).round()
    clauses: list[str] = []
    for side, verb, change in ((-1, "more", "lower"), (1, "less", "higher"), (0, "about as", "")):
        if (own := np.sign(gaps) == side).any():
            than = (" than MFS" if side else " as MFS") * (not clauses)
            size = f" (RMSE {_span(gaps[own].abs(), '{:.0f}%'.format)} {change})" * bool(side)
            clauses.append(f"{verb} accurate{than} {_when(card, rows[own])}{size}")
    luck = "that could be luck"
    if (clear := rows["dm_msne_p"] < SIGNIFICANT).any():
        luck = f"the gap is more than luck {_when(card, rows[clear])}"
    elif rows["dm_msne_p"].isna().all():
        luck = "that cannot be tested"
    return f"{name} was {', and '.join(clauses)}, over {_periods(card, rows)}; {luck}."


def _calibration(card: Scorecard) -> Iterator[str]:
    ours = card.ours
    if (held := ours["coverage_90"].dropna()).size:
        yield f"The 90% interval of MFS held {_span(held, '{:.0%}'.format)} of outcomes."
    falls, count = ours[["falls", "n"]].iloc[-1]
    if ours["brier"].notna().all() and 0 < falls < count:
        constant, scores = falls / count * (1 - falls / count), _first_and_last(ours, "brier", 2)
        yield (
            f"Its chance of {fall_of(card)}, which came in {falls:.0f} of {count:.0f} "
            f"{card.target.calendar.noun}s, had a Brier score of {scores}. "
            f"Lower is better, and always giving that share would score {_rounded(constant)}."
        )


def _rationality(card: Scorecard) -> Iterator[str]:
    tested = card.ours.dropna(subset=["bias_p", "mz_p"])
    biased, inefficient = (tested[tested[name] < SIGNIFICANT] for name in ("bias_p", "mz_p"))
    for side, own in biased.groupby(biased["bias"] > 0):
        size = _span(own["bias"].abs(), _rounded)
        yield (
            f"It was too {'high' if side else 'low'} on average {_when(card, own)}, by {size} "
            f"{error_units(card.target)}, which is more than luck."
        )
    if not inefficient.empty:
        yield (
            f"It fails the joint test of bias and efficiency {_when(card, inefficient)}, with a "
            f"slope of {_span(inefficient['mz_slope'], text.number)} where 1 is right."
        )
    elif biased.empty and not tested.empty:
        yield f"It passes the tests of bias and efficiency {_when(card, tested)}."


def _indicators(card: Scorecard) -> str:
    if card.indicators.empty:
        return ""
    costs, periods = indicator_costs(card).head(_MOST_INDICATORS), ranked_periods(card)
    if (costs := costs[costs >= 0.5]).empty:
        return f"Over {periods}, the RMSE of MFS would be little higher without any one indicator."
    named = text.joined([f"{card.label(str(e))} ({cost:+.0f}%)" for e, cost in costs.items()])
    return f"Over {periods}, the RMSE of MFS would be highest without {named}, by estimate."


def indicator_costs(card: Scorecard) -> "pd.Series[float]":
    """Return each indicator's cost in per cent, averaged over the timings, highest first."""
    return card.indicators.groupby("indicator", sort=False)["cost"].mean()


def ranked_periods(card: Scorecard) -> str:
    """Return the periods that the indicators are ranked on, in words."""
    count, first, last = card.indicators[["n", "first", "last"]].iloc[0]
    return f"the {count} scored {card.target.calendar.noun}s from {first} to {last}"


def _when(card: Scorecard, rows: pd.DataFrame) -> str:
    """Name the rows' timings, such as "at month 2 and month 3" or "at every timing"."""
    every, own = list(card.ours["timing"]), list(rows["timing"])
    labels = [text.timing_label(each).lower() for each in own]
    if own == every and len(own) > 1:
        return "at every timing"
    if len(own) > 2 and own == every[every.index(own[0]) :][: len(own)]:
        return f"from {labels[0]} to {labels[-1]}"
    return f"at {text.joined(labels)}"


def _periods(card: Scorecard, rows: pd.DataFrame) -> str:
    fewest, most = rows["n"].min(), rows["n"].max()
    return f"{fewest} to " * int(fewest < most) + text.counted(most, card.target.calendar.noun)


def _first_and_last(rows: pd.DataFrame, column: str, digits: int) -> str:
    ends = rows.iloc[[0, -1]].drop_duplicates("timing")
    return " and ".join(
        f"{_rounded(value, digits)} at {text.timing_label(timing).lower()}"
        for value, timing in zip(ends[column], ends["timing"], strict=True)
    )


def _rounded(value: float, digits: int = 2) -> str:
    return text.number(value, text.places_for(value, digits))


def _span(values: pd.Series, form: Callable[[float], str]) -> str:
    """Write the range of the values, or a single value if its two ends read the same."""
    return " to ".join(dict.fromkeys(map(form, (values.min(), values.max()))))
