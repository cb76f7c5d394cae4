"""The words for a horizon and a timing, on any calendar."""

from mfs_cli.report.text import cells as text
from mfs_cli.series.periods import Calendar
from mfs_cli.series.questions import Timing


def prediction(horizon: int) -> str:
    """What a prediction at this horizon is called."""
    return "forecast" if horizon else "nowcast"


def horizon_label(horizon: int, calendar: Calendar) -> str:
    """Such as "nowcast" or "2 quarters ahead"."""
    return f"{text.counted(horizon, calendar.noun)} ahead" if horizon else "nowcast"


def timing_meaning(timing: Timing, horizon: int, calendar: Calendar) -> str:
    """A sentence that says when a backtest's predictions are made, and so what they know."""
    noun, months = calendar.noun, timing.months
    period = f"{'that' if horizon else 'the'} {noun}"
    if timing.scheme == "lead":
        known = f"the first {'month' if months == 1 else f'{months} months'} of "
        known = {0: "none of ", calendar.months: "all of "}.get(months, known)
        when = f"with the indicators known for {known}{period}"
    elif months < calendar.months:
        when = f"at the end of month {months} of {period}"
    elif months == calendar.months:
        when = f"on the last day of {period}"
    else:
        when = f"a month after {period} ends, or on the eve of its first release if that is sooner"
    if not horizon:
        return f"Each nowcast is made {when}."
    return (
        f"Each forecast looks {text.counted(horizon, noun)} past the {noun} that is being "
        f"nowcast, and is made {when}."
    )
