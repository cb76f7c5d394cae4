"""The information set: all that a model may know when it nowcasts one period."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mfs_cli.config.sources import Concept, Frequency, Transform
from mfs_cli.numerics.arrays import Days, Floats, Integers
from mfs_cli.series.aggregation import growth_weights
from mfs_cli.series.periods import QUARTERLY, Calendar


class _ReadOnly:
    """A dataclass whose arrays cannot be written to, since every model is handed the same ones."""

    def __post_init__(self) -> None:
        for name, value in self.__dict__.items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                self.__dict__[name] = view = value.view()
                view.flags.writeable = False

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.__post_init__()


@dataclass(frozen=True, eq=False)
class History(_ReadOnly):
    """Transformed values on consecutive periods from `first`; NaN in gaps, never at the end."""

    first: int
    values: Floats

    @property
    def last(self) -> int:
        return self.first + self.values.size - 1

    def at(self, periods: Integers) -> Floats:
        """The values of any periods, NaN where there is none."""
        index = periods - self.first
        inside = (index >= 0) & (index < self.values.size)
        found = np.full(periods.shape, np.nan)
        found[inside] = self.values[index[inside]]
        return found


@dataclass(frozen=True, eq=False)
class Intramonth(_ReadOnly):
    """What a weekly or daily indicator knows beyond its whole months.

    `days` and `values` are the transformed observations on their own calendar. Where the last
    month is only partly seen, `partial` has every month as it looked on the same day of the month.
    """

    days: Days
    values: Floats
    partial: History | None


@dataclass(frozen=True, eq=False)
class Indicator(_ReadOnly):
    """One transformed indicator. `history` counts its own periods; weeks and days are months.

    `per_period` of them make one period of the target. A series that is slower than the target
    has been repeated on the target's calendar. `weights`, oldest first and ending with a period's
    last value, turn the history into the counterpart of the target. `levels` are from before the
    transform, and the values of the `confirmed` periods are beyond doubt. Where a rate on the year
    before has been turned into growth, `dropping_out` is the growth that left it.
    """

    name: str
    group: str | None
    frequency: Frequency
    history: History
    intramonth: Intramonth | None = None
    per_period: int = 3
    weights: Floats = field(default_factory=lambda: growth_weights(3))
    transform: Transform = "log_diff"
    stock: bool = False
    relatives: tuple[str, ...] = ()
    concept: Concept | None = None
    deflator: str | None = None
    levels: History | None = None
    confirmed: tuple[int, ...] = ()
    dropping_out: History | None = None

    @property
    def partial(self) -> History | None:
        """Every month as far as the newest is seen, where that one is not whole yet."""
        return self.intramonth.partial if self.intramonth else None


@dataclass(frozen=True, eq=False)
class Component:
    """One part of the target, and the names of the indicators that bear on it.

    `change` is what it added to the target's change, in per cent where the target is growth.
    `share` is its signed level in those units. A flow that can be negative has no `growth`.
    """

    name: str
    indicators: tuple[str, ...]
    change: History
    share: History | None = None
    growth: History | None = None


class Outlier(NamedTuple):
    """A likely mistake, `distance` robust standard deviations from what took its place.

    It is `undone` if the next value reverses it, as after one mistyped level.
    """

    indicator: str
    period: int
    value: float
    distance: float
    undone: bool


@dataclass(frozen=True, eq=False)
class InformationSet:
    """All that a model may know when it predicts the period `origin` of the target's `calendar`.

    The target runs to some period before `origin`, and each indicator to its own last value,
    never past the origin. Indicators are sorted by name. Models fit from `start`, may take lags
    from before it, and leave the extreme periods in `set_aside` out of fitting. The standardised
    target is (target − centre) / spread; they are 0 and 1 where the config turns that off.
    `transform` is the target's. A model that draws random numbers takes them from `seed`.
    With `preadjust`, doubtful values are discounted, and a model finds those that were taken
    out for it in `outliers`. The target's `confirmed` periods are beyond doubt.

    Where the target is a rate on the year before, `growth` is the set that models are shown. Its
    target is the growth that is not yet published, and its `carry` is the rest of the rate.

    >>> from mfs_cli import InformationSet
    >>> from mfs_cli.series.information import History
    >>> known = InformationSet(8003, 8000, History(8000, np.array([0.5, 0.7, 0.2])), ())
    >>> known.calendar.label(known.origin), known.usable_target(known.periods).tolist()
    ('2000Q4', [0.5, 0.7, 0.2, nan])
    """

    origin: int
    start: int
    target: History
    indicators: tuple[Indicator, ...]
    set_aside: tuple[int, ...] = ()
    centre: float = 0.0
    spread: float = 1.0
    standardise: bool = False
    extreme_threshold: float | None = None
    calendar: Calendar = QUARTERLY
    transform: Transform = "log_diff"
    seed: int = 0
    components: tuple[Component, ...] = ()
    outliers: tuple[Outlier, ...] = ()
    growth: "InformationSet | None" = None
    carry: History | None = None
    preadjust: bool = False
    confirmed: tuple[int, ...] = ()

    @property
    def target_period(self) -> int:
        """The period to predict. `origin` is the same, under the name that plug-ins know."""
        return self.origin

    @property
    def periods(self) -> Integers:
        """From `start` to `origin`: the rows of every regression."""
        return np.arange(self.start, self.origin + 1)

    @property
    def steps_ahead(self) -> int:
        """Periods from the last known target to the origin: 1, unless some between are not out."""
        return self.origin - self.target.last

    @property
    def published(self) -> Floats:
        """`carry` in each of `periods`; zero where there is none."""
        return np.zeros(self.periods.size) if self.carry is None else self.carry.values

    def usable_target(self, periods: Integers) -> Floats:
        """The target, with NaN where it is unknown or set aside."""
        values = self.target.at(periods)
        for period in self.set_aside:
            values[periods == period] = np.nan
        return values
