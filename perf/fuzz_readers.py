"""Feed the readers damaged files. Every case must end in a sound result or an InputError.

Run: python perf/fuzz_readers.py [CASES] [SEED]
"""

import gzip
import io
import json
import random
import sys
import tempfile
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from mfs_cli.commands.check import check as check_config
from mfs_cli.commands.init import init
from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.config.sources import SeriesSpec, Source
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.reading.external import read_external
from mfs_cli.inputs.reading.series import read_series
from mfs_cli.inputs.reading.survey import survey
from mfs_cli.series.raw import RawSeries

Rows = list[list[str]]

CELLS = [
    "", " ", ".", ":", "-", "...", "#N/A", "NaN", "inf", "1e999", "-0", "0", "1", "12", "13",
    "2020", "0000", "9999", "43831", "202001", "20200230", "2020.25", "1,234", "1.234",
    "1.234,5", "1 234", "5 p", "(1)", "2020Q1", "Q5 2020", "3Q01", "2020M13", "Jan-20", "März",
    "Q1", "IV", "2020-W53", "31/02/2020", "01/02/03", "00/00/00", "13.13.13", "9999-12-31",
    "2199-12-31T23:00:00Z", "date", "year", "month", "day", "value", "vintage", "realtime_end",
    "series", "freq", "Total", "Transform:", "period", "draw", "sd", "dof", '"', "a,b\\TIME",
    "IP", "IP_20200101", "IP65M11", "１２", "²", "٣", "\ufeff", "\n", "\x1b[0m", "ß",
    "FY16", "2019-20", "Q1 2019-20", "Fiscal year", "Release date", "Jan-Feb 2020", "Jan-May",
    "Feb-Apr 2020", "4- 6.", "2020.3/4", "令和元年5月", "109Q1", "2020000103", "Series start",
    "XII", "999",
]  # fmt: skip
SPELLINGS = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%b-%y", "%YM%m", "%Y%m", "%Y.%m", "%d %B %Y")
KEYS = {
    "series": ("IP", "value", "DE", "column B", "", "date"),
    "where": ({"geo": "DE"}, {"series": "IP"}, {"year": "2020"}, {"": ""}),
    "frequency": ("A", "Q", "M", "W", "D"),
    "date_column": ("date", "year", "IP", "column A", "vintage"),
    "date_order": ("dmy", "mdy"),
    "decimal": (".", ","),
    "encoding": ("utf-16", "cp1251", "hex", "utf-7", ""),
    "fiscal_start": (1, 2, 4, 12),
    "fiscal_named_by": ("start", "end"),
    "dated_by": ("period", "release"),
    "shift": (-1, 24),
    "missing": ([0], [1, 12, 2020]),
    "cumulative": (True, False),
    "predecessor": ({"series": "L"}, {"where": {"geo": "FR"}}),
    "sheet": ("Sheet1", ""),
}


def sound_table(rng: random.Random) -> Rows:
    spelling = rng.choice(SPELLINGS)
    step = rng.choice(["MS", "QE", "W"] if "%d" in spelling else ["MS", "QE"])
    days = pd.date_range("2019", periods=rng.choice([2, 5, 14]), freq=step)
    dates = list(days.strftime(spelling))

    def number() -> str:
        return f"{rng.uniform(-50, 3000):.{rng.randrange(4)}f}"

    def body(header: str, starts: Rows) -> Rows:
        names = header.split()
        return [names, *(row + [number() for _ in names[len(row) :]] for row in starts)]

    dated = [[date] for date in dates]
    stamps = "2022-01-30", "2022-02-27"
    return rng.choice(
        [
            lambda: body("date IP L", dated),
            lambda: body("date IP_20220130 IP_20220227", dated),
            lambda: body("date 2022-01-30 2022-02-27 2022-03-30", dated),
            lambda: body("geo date value", [[geo, d] for geo in ("DE", "FR") for d in dates]),
            lambda: body(
                "series date vintage value", [["IP", d, s] for d in dates for s in stamps]
            ),
            lambda: body("date realtime_start realtime_end IP", [[d, *stamps] for d in dates]),
            lambda: body("year month IP", [[f"{day:%Y}", f"{day:%b}"] for day in days]),
            lambda: body("year Q1 Q2 Q3 Q4", [["2019"], ["2020"]]),
            lambda: body(
                "year quarter IP", [[y, q] for y in ("2018-19", "2019-20") for q in "1234"]
            ),
            lambda: body(
                "year L date IP", [[f"{2000 + n}", number(), d] for n, d in enumerate(dates)]
            ),
            lambda: body("date IP date L", [[date, number(), date] for date in dates]),
            lambda: [["unit,geo\\TIME", *dates], ["I,DE", *(number() for _ in dates)]],
            lambda: body("model timing period mean sd", [["A", "live", date] for date in dates]),
            lambda: body("period draw", dated * 2),
        ]
    )()


def damage(rows: Rows, rng: random.Random) -> Rows:
    for _ in range(rng.choice([0, 1, 1, 2, 4, 12])):
        row = rng.choice(rows)
        at = rng.randrange(len(row) + 1)
        match rng.randrange(8):
            case 0 | 1 | 2:
                row[at : at + 1] = [rng.choice(CELLS)]
            case 3:
                row[at : at + 1] = ["".join(rng.choices("0123456789-/.,: QM", k=rng.randrange(11)))]
            case 4:
                row[at : at + 1] = rng.choice([[], ["", ""]])
            case 5:
                rows.insert(rng.randrange(len(rows)), rng.choice([list(row), rng.sample(CELLS, 2)]))
            case 6:
                rows = [list(column) for column in zip(*rows, strict=False)] or rows
            case 7:
                cell = rng.choice(CELLS)
                rows = [[*other[:at], cell, *other[at + rng.randrange(2) :]] for other in rows]
    return rows


def saved(rows: Rows, rng: random.Random) -> bytes:
    kind = rng.choices(["text", "gzip", "zip", "json", "parquet", "xlsx"], [30, 1, 1, 2, 2, 1])[0]
    separator = rng.choice(",;\t")
    data = "\n".join(map(separator.join, rows)).encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
    buffer = io.BytesIO()
    records = [dict(zip(rows[0], row, strict=False)) for row in rows[1:]]
    if kind == "gzip":
        data = gzip.compress(data, mtime=0)
    elif kind == "json":
        data = json.dumps({"observations": records}).encode()
    elif kind == "parquet":
        data = pd.DataFrame(records).to_parquet()
    elif kind == "zip":
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(zipfile.ZipInfo("a.csv"), data)
    elif kind == "xlsx":
        pd.DataFrame(rows).replace("\x1b[0m", "").to_excel(buffer, index=False, header=False)
    damaged = bytearray(buffer.getvalue() or data)
    for _ in range(rng.choice([0, 0, 0, 1, 5]) if damaged else 0):
        damaged[rng.randrange(len(damaged))] = rng.randrange(256)
    return bytes(damaged if rng.random() < 0.95 else damaged[: rng.randrange(len(damaged) + 1)])


def check(series: RawSeries) -> None:
    assert series.dates.size == series.values.size > 0
    assert not np.isnat(series.dates).any() and not np.isinf(series.values).any()
    if series.vintages is None:
        assert np.isfinite(series.values).all() and (series.dates[1:] > series.dates[:-1]).all()
    else:
        entries = list(zip(series.dates, series.vintages, strict=True))
        assert not np.isnat(series.vintages).any() and entries == sorted(set(entries))


def attempt(path: Path, rng: random.Random) -> None:
    way = rng.random()
    if way < 0.1:
        frame = read_external(Source(file=path))
        assert not frame.drop(columns="as_of").isna().any(axis=None)
    elif way < 0.25:
        check_config(load_config(init([path], path.parent, force=True)))
    elif way < 0.5:
        for _, series in survey(path):
            check(series)
    else:
        keys = {key: rng.choice(values) for key, values in KEYS.items() if rng.random() < 0.05}
        check(read_series({"x": SeriesSpec(file=path, **keys)})["x"])


def main(cases: int = 30_000, seed: int = 0) -> int:
    outcomes: Counter[str] = Counter()
    places = set()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        for case in range(seed, seed + cases):
            rng = random.Random(case)
            path.write_bytes(saved(damage(sound_table(rng), rng), rng))
            try:
                with warnings.catch_warnings(action="error"):
                    warnings.simplefilter("ignore", MfsWarning)
                    attempt(path, rng)
                outcomes["results"] += 1
            except InputError:
                outcomes["refusals"] += 1
            except Exception as error:
                outcomes["crashes"] += 1
                frames = traceback.extract_tb(error.__traceback__)
                ours = [frame for frame in frames if "site-packages" not in frame.filename][-1]
                if (place := f"{ours.filename}:{ours.lineno}") not in places:
                    places.add(place)
                    print(f"Seed {case}: {error!r} at {place}")
    print(", ".join(f"{outcomes[name]} {name}" for name in ("results", "refusals", "crashes")))
    return 1 if outcomes["crashes"] else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3])))
