"""A country's calendar as regressors: its working days, and the feasts that move between months."""

import datetime as dt
import warnings
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mfs_cli.numerics.arrays import Days, Floats
from mfs_cli.series.countries import UNIONS, country_code

if TYPE_CHECKING:
    from holidays import HolidayBase


class Feast(NamedTuple):
    """A moving feast, which begins `offset` days after the holiday that `country` calls `name`.

    `spells` are ranges of days around that beginning, each with an effect of its own.
    """

    country: str
    name: str
    offset: int
    spells: tuple[tuple[int, int], ...]


EASTER = Feast("SG", "Good Friday", 2, ((-14, -8), (-7, -1), (0, 7)))
ORTHODOX_EASTER = Feast("GR", "Easter Monday", -1, EASTER.spells)
LUNAR_NEW_YEAR = Feast("CN", "(Spring Festival)", 0, ((-20, -8), (-7, -1), (0, 6), (7, 20)))
END_OF_RAMADAN = Feast("SG", "Eid al-Fitr", 0, ((-30, -11), (-10, -1), (0, 6)))
# A country keeps a feast if it has had a holiday beside it in nearly all of these years.
_SAMPLE_YEARS = range(2012, 2022)


def calendar_fault(place: str) -> str | None:
    """Say why there is no calendar for a country's code, which may name a region: `DE-BY`."""
    country, _, region = place.partition("-")
    if country_code(country) in (None, *UNIONS):
        return "give one country's ISO code, like DE, or with a region, like DE-BY."
    regions = _holidays(country, 2000).subdivisions
    if region and region not in regions:
        return f"the regions of {country} are {', '.join(regions) or 'all alike'}."
    return None


def calendar_regressors(place: str, years: range, periods_per_year: int) -> Floats:
    """Return (period, regressor): each period's count of each kind of day, over whole years.

    The kinds are working days, all days, Fridays, Saturdays, Sundays and each feast's spells.
    """
    months = np.concatenate([_months(place, year) for year in years])
    return np.asarray(months.reshape(len(years) * periods_per_year, -1, months.shape[1]).sum(1))


@cache
def _months(place: str, year: int) -> Floats:
    days: Days = np.arange(f"{year:04}", f"{year + 1:04}", dtype="datetime64[D]")
    weekdays = (days.astype(np.int64) + 3) % 7
    kinds = [_working(place, year, days), weekdays >= 0, *(weekdays == day for day in (4, 5, 6))]
    for feast in feasts_of(place):
        dates = [day for near in (year - 1, year, year + 1) for day in _dates(feast, near)]
        since = (days[:, None] - np.array(dates, "datetime64[D]")).astype(np.int64)
        kinds += [((first <= since) & (since <= last)).any(axis=1) for first, last in feast.spells]
    months = days.astype("datetime64[M]").astype(np.int64) % 12
    return np.eye(12)[months].T @ np.array(kinds, np.float64).T


def _working(place: str, year: int, days: Days) -> list[bool]:
    known = _holidays(place, year)
    if known or year > known.start_year:
        return [known.is_working_day(day) for day in days.tolist()]
    # Before a country's calendar begins, its first year's dates are better than no holidays.
    dates = {(day.month, day.day) for day in _holidays(place, known.start_year)}
    return [
        e.weekday() not in known.weekend and (e.month, e.day) not in dates for e in days.tolist()
    ]


@cache
def feasts_of(place: str) -> list[Feast]:
    """Return the moving feasts that a country keeps.

    A country without any gets Easter, which moves trade and travel even where it is no holiday.
    """

    def is_kept(feast: Feast) -> bool:
        beside = [
            any(day + dt.timedelta(by) in _holidays(place, year) for by in range(-2, 2))
            for year in _SAMPLE_YEARS
            for day in _dates(feast, year)
        ]
        return sum(beside) >= 0.8 * len(beside)

    feasts = EASTER, ORTHODOX_EASTER, LUNAR_NEW_YEAR, END_OF_RAMADAN
    return list(filter(is_kept, feasts)) or [EASTER]


@cache
def _dates(feast: Feast, year: int) -> list[dt.date]:
    """Return a feast's first days in a year. Ramadan may end twice in one."""
    days = _holidays(feast.country, year).get_named(feast.name)
    firsts = (day for day in days if not any(0 < (day - other).days < 30 for other in days))
    return [day + dt.timedelta(feast.offset) for day in firsts]


@cache
def _holidays(place: str, year: int) -> "HolidayBase":
    # Imported here, since it is slow to load.
    import holidays

    country, _, region = place.partition("-")
    code = country_code(country) or country
    # It warns of years for which it knows only some of a country's holidays.
    with warnings.catch_warnings(action="ignore"):
        return holidays.country_holidays(code, region or None, year, language="en_US")
