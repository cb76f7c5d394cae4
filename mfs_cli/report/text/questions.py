"""The words for a horizon, a timing and a list of periods, on any calendar."""

from collections.abc import Iterable
from itertools import groupby

from mfs_cli.report.text import cells as text
from mfs_cli.series.periods import Calendar, calendar_of
from mfs_cli.series.questions import Timing

_OR_THE_EVE = "or on the eve of its first release if that is sooner"


def prediction(horizon: int) -> str:
    """Return what a prediction at this horizon is called."""
    return "forecast" if horizon else "nowcast"


def horizon_label(horizon: int, calendar: Calendar) -> str:
    """Write a horizon like "nowcast" or "2 quarters ahead"."""
    return f"{text.counted(horizon, calendar.noun)} ahead" if horizon else "nowcast"


def periods_text(labels: Iterable[str]) -> str:
    """List periods in order of time, with five or more in a row as "2020-01 to 2020-09"."""
    words = []
    numbered = enumerate(sorted(labels))
    for _, pairs in groupby(numbered, lambda pair: calendar_of(pair[1]).parse(pair[1]) - pair[0]):
        run = [label for _, label in pairs]
        words += [f"{run[0]} to {run[-1]}"] if len(run) >= 5 else run
    return ", ".join(words)


def timing_meaning(timing: Timing, horizon: int, calendar: Calendar) -> str:
    """Say when a backtest's predictions are made, and so what they know."""
    noun, months = calendar.noun, timing.count
    period = f"{'that' if horizon else 'the'} {noun}"
    if timing.scheme == "lead":
        known = f"the first {'month' if months == 1 else f'{months} months'}"
        known = {0: "none", calendar.months: "all"}.get(months, known)
        when = f"when the indicators cover {known} of {period}"
    elif timing.scheme == "day":
        days = text.counted(abs(timing.count), "day")
        when = f"{days} before {period} ends" if timing.count else f"on the last day of {period}"
        if timing.count > 0:
            when = f"{days} after {period} ends, {_OR_THE_EVE}"
    elif months < calendar.months:
        when = f"at the end of month {months} of {period}"
    elif months == calendar.months:
        when = f"on the last day of {period}"
    else:
        when = f"a month after {period} ends, {_OR_THE_EVE}"
    if not horizon:
        return f"Each nowcast is made {when}."
    return (
        f"Each forecast looks {text.counted(horizon, noun)} past the {noun} that is being "
        f"nowcast, and is made {when}."
    )
