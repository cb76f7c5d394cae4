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
    """A series' values on consecutive periods, starting with the period `first`.

    A gap holds NaN. The last value is never NaN.
    """

    first: int
    values: Floats

    @property
    def last(self) -> int:
        return self.first + self.values.size - 1

    def at(self, periods: Integers) -> Floats:
        """Return the values of these periods, with NaN for a period that has none."""
        index = periods - self.first
        inside = (index >= 0) & (index < self.values.size)
        found = np.full(periods.shape, np.nan)
        found[inside] = self.values[index[inside]]
        return found


@dataclass(frozen=True, eq=False)
class Intramonth(_ReadOnly):
    """The data of a weekly or daily indicator beyond its whole months.

    `days` and `values` are the transformed observations on their own calendar. If the last month is
    incomplete, `partial` has every month as it looked on the same day of the month.
    """

    days: Days
    values: Floats
    partial: History | None


@dataclass(frozen=True, eq=False)
class Indicator(_ReadOnly):
    """One transformed indicator, as far as it is known at a forecast's origin.

    Attributes
    ----------
    name, group, frequency, transform, stock, relatives, concept, deflator
        The indicator's name, and its settings in the config.
    history : History
        The transformed values on the indicator's own periods. Weeks and days are averaged into
        months. A series that is slower than the target is repeated on the target's calendar.
    intramonth : Intramonth or None
        The single observations of a weekly or daily indicator.
    per_period : int
        The number of the history's periods in one period of the target.
    weights : ndarray
        The weights that turn the history into the counterpart of the target. The oldest comes
        first, and the last belongs to the last value in the target's period.
    levels : History or None
        The values before the transform.
    confirmed : tuple of int
        The periods whose values must not be taken for outliers.
    dropping_out : History or None
        The growth that left a year-on-year rate, if `history` is growth derived from such a rate.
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
        """Return every month as far as the last month is seen, or None if that is complete."""
        return self.intramonth.partial if self.intramonth else None


@dataclass(frozen=True, eq=False)
class Component:
    """One component of the target, and the names of the indicators that bear on it.

    `change` is its contribution to the target's change, in per cent if the target is growth.
    `share` is its signed level in those units. A flow that can be negative has no `growth`.
    """

    name: str
    indicators: tuple[str, ...]
    change: History
    share: History | None = None
    growth: History | None = None


class Outlier(NamedTuple):
    """An indicator's value that is probably a mistake.

    The value lies `distance` robust standard deviations from its replacement. It is `undone` if the
    next value reverses it, as after one mistyped level.
    """

    indicator: str
    period: int
    value: float
    distance: float
    undone: bool


@dataclass(frozen=True, eq=False)
class InformationSet:
    """All that a model may know when it predicts one period of the target.

    Periods are whole numbers, which `calendar.label` turns into text. The arrays are read-only.

    Attributes
    ----------
    origin : int
        The target period, which is the period to predict. `target_period` is the same.
    start : int
        The first period to fit. A model may take lags from before it.
    target : History
        The transformed target, which ends before the target period.
    indicators : tuple of Indicator
        The indicators, sorted by name. Each runs to its own last value, and never past the end of
        the target period.
    set_aside : tuple of int
        The extreme periods, which models leave out of fitting.
    centre, spread : float
        The location and the scale of the target: its standardised value is
        (target − centre) / spread. They are 0 and 1 unless `standardise` is true.
    standardise : bool
        Whether the config asks for a standardised target.
    extreme_threshold : float or None
        The config's threshold for extreme values. None means that no value is extreme.
    calendar : Calendar
        The target's calendar, of months, quarters or years.
    transform : str
        The target's transform.
    seed : int
        The seed for any random numbers that a model draws.
    components : tuple of Component
        The target's components, if the config has any.
    outliers : tuple of Outlier
        The indicators' values that were replaced under `preadjust`.
    growth : InformationSet or None
        For a year-on-year target, the set that models are shown in place of this one. Its target
        is the growth that is not yet published.
    carry : History or None
        In a `growth` set, the part of the year-on-year rate that is already published.
    preadjust : bool
        Whether doubtful values are discounted.
    confirmed : tuple of int
        The target's periods whose values the user has confirmed.

    Examples
    --------
    >>> import numpy as np
    >>> from mfs_cli import InformationSet
    >>> from mfs_cli.series.information import History
    >>> target = History(first=8000, values=np.array([0.5, 0.7, 0.2]))
    >>> known = InformationSet(origin=8003, start=8000, target=target, indicators=())
    >>> known.calendar.label(known.target_period), known.steps_ahead
    ('2000Q4', 1)
    >>> known.usable_target(known.periods).tolist()
    [0.5, 0.7, 0.2, nan]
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
        """Return the period to predict. `origin` is the same, under the name that plug-ins know."""
        return self.origin

    @property
    def periods(self) -> Integers:
        """Return the periods from `start` to the target period: the rows of every regression."""
        return np.arange(self.start, self.origin + 1)

    @property
    def steps_ahead(self) -> int:
        """Return the number of periods from the target's last value to the target period."""
        return self.origin - self.target.last

    @property
    def published(self) -> Floats:
        """Return `carry` in each of `periods`, or zeros if there is no `carry`."""
        return np.zeros(self.periods.size) if self.carry is None else self.carry.values

    def usable_target(self, periods: Integers) -> Floats:
        """Return the target in these periods, with NaN where it is unknown or set aside."""
        values = self.target.at(periods)
        for period in self.set_aside:
            values[periods == period] = np.nan
        return values
