"""The packaged month names against Babel's. Run this file as a script to write them again."""

from importlib.resources import files
from pathlib import Path

from babel import Locale

from mfs_cli.inputs.reading.dates.one_cell import parse_date
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.names import unaccented

# Croatian is left out: its listopad is October, but November in Polish and Czech.
LOCALES = (
    "en de de_AT fr es es_PE it pt nl da nb sv pl fi cs sk sl hu ro bg ru uk sr sr_Latn el tr id "
    "ms th ca is et lv lt"
)


def babel_names():
    for locale in LOCALES.split():
        for widths in Locale.parse(locale).months.values():
            for month, name in [*widths["wide"].items(), *widths["abbreviated"].items()]:
                name = unaccented(name).removeprefix("de ").removeprefix("d’").removesuffix(".")
                if len(name) > 2 and not name.isdigit():
                    yield month, name


def table():
    names = sorted(set(babel_names()))
    lines = [" ".join(name for month, name in names if month == n) for n in range(1, 13)]
    return "\n".join(["# A line a month. From the Unicode CLDR, through Babel.", *lines, ""])


def test_every_name_that_babel_knows_is_its_month():
    names = set(babel_names())
    assert len(names) > 500
    assert [n for m, n in names if parse_date(f"{n} 2020")[:3] != (Form.MONTH, 2020, m)] == []


if __name__ == "__main__":
    Path(str(files("mfs_cli.inputs.reading")), "month_names.txt").write_text(table(), "utf-8")
