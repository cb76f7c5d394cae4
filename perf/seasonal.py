"""The seasonal adjustment with and without `holidays`, against X-13 and publishers' own figures.

    python perf/seasonal.py [--data FOLDER] [--x13 PROGRAM]

FOLDER has `formats/`, `world/` and `economies/`. PROGRAM is the Census Bureau's x13as. Each figure
is the root mean square difference in growth from a reference, in per cent, after the first five
years and without 2020 and 2021.
"""

import argparse
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import holidays
import numpy as np
import pandas as pd

import mfs_cli
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.reading.series import read_series
from mfs_cli.series.histories import on_grid
from mfs_cli.series.holiday_calendar import calendar_regressors
from mfs_cli.series.seasonal import adjust

MONTHS = pd.period_range("2001-01", "2019-12", freq="M")
# A country, its holiday, the days from it that are affected, and the effect of them all.
FEASTS = {
    "Easter": ("DE", "Good Friday", range(-8, 2), 6.0),
    "Lunar new year": ("CN", "(Spring Festival)", range(-4, 12), -15.0),
    "Ramadan": ("TR", "Eid al-Fitr", range(-29, 0), -5.0),
    "None": ("DE", "Good Friday", range(1), 0.0),
}
ECONOMIES = {
    **{"CZ": "czechia", "DK": "denmark", "FI": "finland", "HU": "hungary", "NO": "norway"},
    **{"PL": "poland", "SE": "sweden", "CH": "switzerland", "TR": "turkey"},
}
MONTHLY = {
    ("germany", "DE"): ["exports", "retail"],
    ("spain", "ES"): ["imports", "affiliation", "tourism_overnights"],
}
SEEDS = 5


def made_up(feast: str, seed: int) -> tuple[pd.Series, pd.Series]:
    """Return a true level, and that with a season, a feast and, unless "None", working days."""
    country, name, spell, size = FEASTS[feast]
    random, days = np.random.default_rng(seed), pd.date_range("2001-01-01", "2019-12-31")
    calendar = holidays.country_holidays(country, years=range(2001, 2020), language="en_US")
    dates = pd.DatetimeIndex(sorted(calendar.get_named(name)))
    dates = dates[dates.to_series().diff().dt.days.fillna(99).to_numpy() > 30]
    inside = days.isin([day + pd.Timedelta(days=by) for day in dates for by in spell])
    working = np.array([calendar.is_working_day(day) for day in days])
    daily = pd.Series(size * inside / len(spell) + 1.5 * working * bool(size), days)
    effect = daily.groupby(days.to_period("M")).sum() + np.tile(random.normal(0, 4, 12), 19)
    logs = random.normal(0.2, 0.6, MONTHS.size).cumsum() + random.normal(0, 0.4, MONTHS.size)
    true = pd.Series(100 * np.exp(logs / 100), MONTHS)
    return true, true * np.exp((effect - effect.mean()) / 100)


def ours(raw: pd.Series, country: str | None) -> pd.Series:
    per_year = 12 if raw.index.freqstr == "M" else 4
    first = raw.index[0].ordinal + 1970 * per_year
    return pd.Series(adjust(raw.to_numpy(), first, per_year, True, country), raw.index)


def x13(raw: pd.Series, program: str, country: str) -> pd.Series:
    """Adjust from the whole sample, with X-13's own trading days and Easter, or else our feasts."""
    start = raw.index[0]
    regression = "variables=(td easter[8])"
    if country in ("CN", "TR"):
        days = calendar_regressors(country, range(start.year, raw.index[-1].year + 4), 12)
        days = np.delete(days, [1, 2, 3, 4], axis=1)
        days = days - np.tile(days.reshape(-1, 12, days.shape[1]).mean(0), (len(days) // 12, 1))
        rows = "\n".join(" ".join(f"{day:.4f}" for day in row) for row in days)
        users = " ".join(f"u{column}" for column in range(days.shape[1]))
        regression = f"user=({users}) usertype=holiday start={start.year}.1 data=(\n{rows})"
    values = "\n".join(f"{value:.6f}" for value in raw)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.spc").write_text(
            f"series{{period=12 start={start.year}.{start.month} data=(\n{values})}}\n"
            f"transform{{function=log}}\nregression{{{regression}}}\n"
            "arima{model=(0 1 1)(0 1 1)}\noutlier{}\nx11{save=(d11)}\n"
        )
        subprocess.run([program, "a"], cwd=folder, check=True, capture_output=True)
        return pd.Series(np.loadtxt(Path(folder, "a.d11"), skiprows=2)[:, 1], raw.index)


def distance(levels: pd.Series, reference: pd.Series) -> float:
    errors = (100 * np.log(levels / reference.reindex(levels.index))).diff()
    years = errors.index.year
    return float(np.sqrt((errors[(years >= years[0] + 5) & ~years.isin([2020, 2021])] ** 2).mean()))


def row(raw: pd.Series, country: str, reference: pd.Series) -> dict[str, float]:
    versions = {"raw": raw, "seasonal": ours(raw, None), "holidays": ours(raw, country)}
    return {name: distance(levels, reference) for name, levels in versions.items()}


def against_truth(program: str | None) -> Iterator[tuple[str, pd.Series]]:
    for feast, (country, *_) in FEASTS.items():
        rows = []
        for true, raw in (made_up(feast, seed) for seed in range(SEEDS)):
            rows.append(row(raw, country, true))
            if program:
                rows[-1]["X-13"] = distance(x13(raw, program, country), true)
        yield feast, pd.DataFrame(rows).mean()


def nowcast_sds() -> Iterator[tuple[str, dict[str, float]]]:
    """The nowcast's SD, where GDP follows the true level and the indicator has the feast."""
    for feast, (country, *_) in FEASTS.items():
        true, raw = made_up(feast, 0)
        gdp = true.groupby(MONTHS.asfreq("Q")).mean()[:-1] ** 0.5
        gdp *= np.exp(np.random.default_rng(1).normal(0, 0.001, gdp.size))
        versions = {
            "seasonal": (raw, {"seasonal": True}),
            "holidays": (raw, {"seasonal": True, "holidays": country}),
            "true level": (true, {}),
        }
        sds = {}
        for name, (levels, keys) in versions.items():
            config = {"target": {"series": "gdp"}, "indicators": {"x": keys}}
            sds[name] = mfs_cli.nowcast(config, data={"gdp": gdp, "x": levels})["sd"][0]
        yield feast, sds


def column(file: Path, frequency: str, **keys: object) -> pd.Series:
    first, values = on_grid(read_series({"x": SeriesSpec(file=file, **keys)})["x"])
    start = pd.Period(ordinal=first - 1970 * {"M": 12, "Q": 4}[frequency], freq=frequency)
    return pd.Series(values, pd.period_range(start, periods=values.size))


def against_publishers(data: Path) -> Iterator[tuple[str, dict[str, float]]]:
    for country, name in ECONOMIES.items():
        raw = column(data / "formats/eurostat_sdmx_gdp_all_countries.csv.gz", "Q", series=country)
        adjusted = column(data / "economies" / name / "panel.csv", "Q", series="gdp")
        yield name, row(raw, country, adjusted)


def against_x13(data: Path, program: str) -> Iterator[tuple[str, dict[str, float]]]:
    for (folder, country), names in MONTHLY.items():
        for name in names:
            raw = column(data / "world" / folder / "panel.csv", "M", series=name)[:"2019"]
            yield f"{folder} {name}", row(raw, country, x13(raw, program, country))


def show(title: str, rows: Iterator[tuple[str, object]]) -> None:
    table = pd.DataFrame(dict(rows)).T
    table.loc["geometric mean"] = np.exp(np.log(table).mean())
    print(f"\n{title}\n{table.round(2).to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path)
    parser.add_argument("--x13", default=shutil.which("x13as_ascii") or shutil.which("x13as"))
    options = parser.parse_args()
    warnings.simplefilter("ignore", mfs_cli.MfsWarning)
    show("Made-up series, against their true level", against_truth(options.x13))
    if options.data:
        show("Quarterly GDP, against the publisher's figures", against_publishers(options.data))
    if options.data and options.x13:
        show("Monthly series, against X-13", against_x13(options.data, options.x13))
    show("The nowcast's SD, from a made-up indicator", nowcast_sds())


if __name__ == "__main__":
    main()
