"""What is asked of a model, and when: a target, a period and a timing."""

import re
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, order=True)
class Timing:
    """A point in a period, counted in months from its start.

    At a `lead`, that many months of every indicator are known. A `month` is the last day of that
    month, with whatever had been published by then. A `live` nowcast has a day of its own.
    """

    scheme: Literal["lead", "month", "live"]
    months: int = 0

    def __str__(self) -> str:
        return "live" if self.scheme == "live" else f"{self.scheme}{self.months}"

    @classmethod
    def parse(cls, label: str) -> "Timing":
        """From a label such as lead2, month4 or live."""
        if label == "live":
            return LIVE
        if not (match := re.fullmatch(r"(lead|month)(\d+)", label)):
            raise ValueError(f"{label!r} is not a timing")
        return cls("lead" if match[1] == "lead" else "month", int(match[2]))


LIVE = Timing("live")


def timings_in(months: int) -> tuple[Timing, ...]:
    """The backtest's timings in a period of so many months, earliest first.

    The months of a lead are published during the month after them.
    """
    pairs = ((Timing("lead", count), Timing("month", count + 1)) for count in range(months + 1))
    return tuple(timing for pair in pairs for timing in pair)


@dataclass(frozen=True, order=True)
class Question:
    """Predict `target` in `period`, at a `timing` of the period `horizon` before it."""

    target: str
    horizon: int
    timing: Timing
    period: int
