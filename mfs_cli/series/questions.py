"""What is asked of a model, and when: a target, a period and a timing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, order=True)
class Timing:
    """The origin of a nowcast, relative to its period.

    At a `lead`, `count` months of every indicator are known. A `month` is the last day of the
    period's month `count`, and a `day` is `count` days after the period's end, each with whatever
    had been published by then. A `live` nowcast has a day of its own.
    """

    scheme: Literal["lead", "month", "day", "live"]
    count: int = 0

    def __str__(self) -> str:
        return "live" if self.scheme == "live" else f"{self.scheme}{self.count}"

    @classmethod
    def parse(cls, label: str) -> "Timing":
        """Return the timing of a label such as lead2, month4, day-30 or live."""
        if label == "live":
            return LIVE
        for scheme in ("lead", "month", "day"):
            if match := re.fullmatch(rf"{scheme}(-?\d+)", label):
                return cls(scheme, int(match[1]))
        raise ValueError(f"{label!r} is not a timing")

    def periods_early(self, months: int) -> int:
        """Return about how many whole periods of so many months lie after the timing's day."""
        return max(-self.count, 0) // (30 * months) if self.scheme == "day" else 0


LIVE = Timing("live")


def timings_in(months: int) -> tuple[Timing, ...]:
    """Return the backtest's timings in a period of so many months, earliest first.

    The months of a lead are published during the month after them.
    """
    pairs = ((Timing("lead", count), Timing("month", count + 1)) for count in range(months + 1))
    return tuple(timing for pair in pairs for timing in pair)


def spread_out(timings: Sequence[str], most: int) -> list[str]:
    """Return no more than `most` of the timings: the first, the last, and others evenly between."""
    places = {round(step * (len(timings) - 1) / (most - 1)) for step in range(most)}
    return [timing for place, timing in enumerate(timings) if place in places]


@dataclass(frozen=True, order=True)
class Question:
    """A forecast to make: of `target` in `period`, at a `timing` of `horizon` periods before."""

    target: str
    horizon: int
    timing: Timing
    period: int
