"""Someone else's nowcasts: a row for each period and timing, or for each draw."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import Source
from mfs_cli.config.wording import listed, quoted, suggestion
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD
from mfs_cli.inputs.reading.dates.column import NO_DAY, read_dates
from mfs_cli.inputs.reading.dates.one_cell import parse_date
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.formats.files import choose_sheets, read_grids
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid
from mfs_cli.inputs.reading.selection.choice import matching
from mfs_cli.inputs.reading.selection.numbers import read_numbers
from mfs_cli.numerics.arrays import Days, Floats, Integers
from mfs_cli.series.periods import ANNUAL, MONTHLY, QUARTERLY, Calendar, months_of
from mfs_cli.series.questions import LIVE, timings_in

# Other spellings are known so that a standard deviation is never silently left out.
_SPELLINGS = {
    "period": ("period", "quarter", "month", "year"),
    "timing": ("timing",),
    "as_of": ("as of", "asof", "as of date"),
    "horizon": ("horizon",),
    "target": ("target",),
    "mean": ("mean",),
    "sd": ("sd", "std", "stdev", "std dev", "standard deviation"),
    "location": ("location",),
    "scale": ("scale",),
    "dof": ("dof", "df"),
    "draw": ("draw", "draws"),
}
# What tells one nowcast from another.
_KEYS = ["period", "timing", "as_of", "horizon", "target"]
_FORMS = {
    ANNUAL: (Form.DAY, Form.YEAR),
    QUARTERLY: (Form.DAY, Form.MONTH, Form.QUARTER),
    MONTHLY: (Form.DAY, Form.MONTH),
}
_OTHER_SCALES = re.compile(r"var|variance|sigma|se|std err|stderr|standard error")
_NEEDED = "`period`, and then `mean` and `sd`, or `location`, `scale` and `dof`, or `draw`"


@dataclass(frozen=True, eq=False)
class _Sheet:
    grid: Grid
    header: int
    headers: list[str]
    columns: dict[str, int]
    spec: Source

    def numbers(self, field: str, rows: Integers) -> Floats:
        values = np.full(rows.size, np.nan)
        if (column := self.columns.get(field)) is None:
            return values
        written = np.ones(rows.size, dtype=np.bool_)
        if field == "dof":
            index, texts = self.grid.distinct(column, rows)
            written = ~np.array([bool(re.fullmatch(r"(?i)inf(inity)?|∞", t)) for t in texts])[index]
        beside = [at for name, at in self.columns.items() if name not in _KEYS]
        values[written] = read_numbers(
            self.grid, rows[written], column, field, self.spec.decimal, beside
        )
        return values

    def is_chosen(self, field: str) -> bool:
        """Tell whether `where` picks rows by this column, which may then hold any words."""
        return any(names.bare(key) in _SPELLINGS[field] for key in self.spec.where)

    def refuse(self, rows: Integers, field: str, problem: str) -> None:
        if rows.size:
            text = quoted(self.grid.text(rows[0], self.columns[field]))
            raise self.grid.fault(rows[0], f"the {field} {text} {problem}")


def read_external(source: Source, calendar: Calendar = QUARTERLY) -> pd.DataFrame:
    """Read outside nowcasts into rows by `period` (its number) and `timing` ("" for all).

    Then come `draw`, or `location`, `scale` and `dof`. Infinite dof is a normal, and a scale of 0
    a point forecast. Last are `as_of` (the day on which the row was public, or NaT), `horizon`
    (or 0) and `target` (or ""). A row whose forecast is empty is left out.
    """
    if source.file is None:
        raise InputError("External nowcasts need a `file`.")
    grids = choose_sheets(read_grids(source.file, source.encoding), source.sheet)
    sheet = _find_sheet(grids, source)
    grid = sheet.grid
    centre = next(field for field in ("location", "mean", "draw") if field in sheet.columns)
    dates = read_dates(grid, sheet.columns["period"], source.date_order, sheet.header + 1)
    rows = _where(sheet)
    dated = np.isin(dates.forms[rows], _FORMS[calendar])
    undated = rows[~dated & (grid.kinds[rows, sheet.columns[centre]] == NUMBER)]
    undated = undated[np.array([not _is_summary(grid, row) for row in undated], dtype=np.bool_)]
    example = calendar.label(2009 * calendar.per_year - 1)
    sheet.refuse(undated, "period", f"is not a {calendar.noun}. Write it like {example}.")
    rows = rows[dated]
    values = sheet.numbers(centre, rows)
    rows, values = rows[~np.isnan(values)], values[~np.isnan(values)]
    if not rows.size:
        raise InputError(
            f"{grid.file_ref} has no nowcasts: no row has a `period` and a `{centre}`."
        )
    grid.check_widths(rows, sheet.header + 1)
    frame = pd.DataFrame(
        {
            "period": months_of(dates.days[rows]) // calendar.months,
            "timing": _timings(sheet, rows, calendar),
            "as_of": _days_public(sheet, rows, dates.order),
            "horizon": _horizons(sheet, rows),
            "target": _targets(sheet, rows),
        },
        index=rows,
    )
    _check_one_model(sheet, frame)
    if centre == "draw":
        frame["draw"] = values
        counted = frame.groupby(_KEYS, dropna=False).cumcount() + values[0]
        if values[0] in (0, 1) and values.max() > 1 and (counted == values).all():
            raise grid.fault(rows[0], "`draw` counts the draws. It must hold their values.")
    else:
        frame["location"] = values
        frame["scale"], frame["dof"] = _scale_and_dof(sheet, rows)
        frame = _without_repeats(sheet, frame, calendar)
    frame = frame.sort_values(_KEYS, kind="stable", ignore_index=True)
    return frame[[*_KEYS[:2], *frame.columns[len(_KEYS) :], *_KEYS[2:]]]


def rows_for_targets(
    rows: pd.DataFrame, targets: list[str], source: Source
) -> dict[str, pd.DataFrame]:
    """Split the rows of `read_external` among the targets that have any.

    If both the config and the file have one target, their names need not agree.
    """
    held = rows["target"].map(names.fold)
    if len(targets) == 1 and held.nunique() == 1:
        return {targets[0]: rows}
    found = {name: own for name in targets if len(own := rows[held == names.fold(name)])}
    if not found:
        raise InputError(
            f"{source.file} does not say which rows are for {listed(targets)}. Give it a column "
            "`target` with those names, or choose rows with `where`."
        )
    return found


def _find_sheet(grids: list[Grid], spec: Source) -> _Sheet:
    sheets = []
    for grid in grids:
        for row in range(min(grid.height, HEADER_ROWS)):
            headers = [grid.text(row, column) for column in range(min(grid.width, 1000))]
            words = [names.bare(header) for header in headers]
            columns = {
                field: words.index(found[0])
                for field, spellings in _SPELLINGS.items()
                if (found := [spelling for spelling in spellings if spelling in words])
            }
            if "period" in columns and columns.keys() & {"mean", "location", "draw"}:
                if twice := [headers[at] for at in columns.values() if words.count(words[at]) > 1]:
                    raise grid.fault(row, f"two columns are named {twice[0]!r}. Rename one.")
                sheets.append(_Sheet(grid, row, headers, columns, spec))
                break
    if len(sheets) > 1:
        found_on = listed(sheet.grid.file_ref.sheet or "" for sheet in sheets)
        raise InputError(f"{spec.file} has nowcasts on {found_on}. Choose with `sheet`.")
    if not sheets:
        tops = [text for c in range(grids[0].width) for text in grids[0].headings(c)[:1]]
        raise InputError(
            f"{spec.file} needs the columns {_NEEDED}. It has {listed(tops, 20) or 'none'}."
        )
    return sheets[0]


def _where(sheet: _Sheet) -> Integers:
    grid = sheet.grid
    rows = np.arange(sheet.header + 1, grid.height)
    for key, wanted in sheet.spec.where.items():
        columns = np.flatnonzero(matching(key, sheet.headers))
        if not columns.size:
            raise InputError(
                f"{grid.file_ref} has no key {key!r} for `where`. " + suggestion(key, sheet.headers)
            )
        index, texts = grid.distinct(columns[0], rows)
        # Only whole names count: `DFM` must not pass for `DFM (old)`.
        fits = np.array([names.fold(text) == names.fold(wanted) for text in texts], dtype=np.bool_)
        rows = rows[fits[index]]
        if not rows.size:
            raise InputError(
                f"{grid.file_ref} has nothing `where` {key} is {wanted!r}."
                f" {suggestion(wanted, texts)}{grid.file_ref.hint}"
            )
    return rows


def _is_summary(grid: Grid, row: int) -> bool:
    return any(names.means(grid.text(row, column), names.SUMMARY) for column in range(grid.width))


def _timings(sheet: _Sheet, rows: Integers, calendar: Calendar) -> list[str]:
    if "timing" not in sheet.columns:
        return [""] * rows.size
    index, texts = sheet.grid.distinct(sheet.columns["timing"], rows)
    timings = [names.fold(text).replace(" ", "") for text in texts]
    allowed = [*map(str, sorted(timings_in(calendar.months))), str(LIVE)]
    is_day = re.compile(r"day(0|-?[1-9]\d{0,2})").fullmatch
    known = np.array([timing in ("", *allowed) or bool(is_day(timing)) for timing in timings])
    problem = (
        f"is not one of {', '.join(allowed)}, or a day like day-30. Leave it empty to mean every "
        "timing."
    )
    sheet.refuse(rows[~known[index]], "timing", problem)
    return [timings[at] for at in index]


def _days_public(sheet: _Sheet, rows: Integers, order: str | None) -> Days:
    if (column := sheet.columns.get("as_of")) is None:
        return np.full(rows.size, NO_DAY)
    days = read_dates(sheet.grid, column, order, sheet.header + 1).last_days()[rows]
    written = np.isin(sheet.grid.kinds[rows, column], (NUMBER, WORD))
    sheet.refuse(rows[written & np.isnat(days)], "as_of", "is not a day. Write it like 2008-12-31.")
    return days


def _horizons(sheet: _Sheet, rows: Integers) -> Integers:
    if (column := sheet.columns.get("horizon")) is None:
        return np.zeros(rows.size, dtype=np.int64)
    numbers = sheet.grid.cells.point[sheet.grid.codes[rows, column]]
    whole = (np.abs(numbers) < 1000) & (numbers == np.round(numbers))
    if not sheet.is_chosen("horizon"):
        written = np.isin(sheet.grid.kinds[rows, column], (NUMBER, WORD))
        problem = "is not a whole number of periods. Write 0 for a nowcast."
        sheet.refuse(rows[written & ~whole], "horizon", problem)
    return np.where(whole, numbers, 0).astype(np.int64)


def _targets(sheet: _Sheet, rows: Integers) -> list[str]:
    """Return each row's target name. Numbers there are outcomes, and dates repeat the periods."""
    if "target" not in sheet.columns or sheet.is_chosen("target"):
        return [""] * rows.size
    index, texts = sheet.grid.distinct(sheet.columns["target"], rows)
    texts = [text if parse_date(text).form == Form.NONE else "" for text in texts]
    named = sheet.grid.kinds[rows, sheet.columns["target"]] == WORD
    return [texts[at] if is_name else "" for at, is_name in zip(index, named, strict=True)]


def _check_one_model(sheet: _Sheet, frame: pd.DataFrame) -> None:
    """Refuse rows that a column of names splits into several forecasters."""
    grid, rows = sheet.grid, frame.index.to_numpy()
    for column, header in enumerate(sheet.headers):
        kinds = grid.kinds[rows, column]
        if column in sheet.columns.values() or names.means(header, names.ANNOTATION):
            continue
        is_key = names.means(header, names.KEY) and names.bare(header) != "id"
        if not is_key and not ((kinds == WORD).any() and (kinds != BLANK).all()):
            continue
        keyed = frame.assign(key=grid.groups(column, rows))
        within_a_period = keyed.groupby(_KEYS, dropna=False)["key"].nunique().max()
        if (keyed["key"].nunique() if is_key else within_a_period) > 1:
            raise InputError(
                f"{grid.file_ref} holds several sets of nowcasts. Choose with `where` on "
                f"{quoted(header)}: {listed(grid.distinct(column, rows)[1])}."
            )


def _scale_and_dof(sheet: _Sheet, rows: Integers) -> tuple[Floats, Floats]:
    student = "location" in sheet.columns or "sd" not in sheet.columns
    field = "scale" if student and "scale" in sheet.columns else "sd"
    if field == "sd" and sheet.columns.keys() & {"location", "dof"}:
        raise sheet.grid.fault(sheet.header, f"`scale` is missing. The columns must be {_NEEDED}.")
    if field not in sheet.columns:
        for header in sheet.headers:
            if names.means(header, _OTHER_SCALES):
                problem = f"{quoted(header)} is not read. Give the spread as `sd`."
                raise sheet.grid.fault(sheet.header, problem)
    scale, dof = sheet.numbers(field, rows), sheet.numbers("dof", rows)
    sheet.refuse(rows[scale < 0], field, "is negative. Leave it empty for a point forecast.")
    sheet.refuse(rows[dof <= 0], "dof", "is not positive. Leave it empty for a normal density.")
    return np.nan_to_num(scale), np.where(np.isnan(dof), np.inf, dof)


def _without_repeats(sheet: _Sheet, frame: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    frame = frame.drop_duplicates()
    groups = frame.groupby(_KEYS, dropna=False).ngroup()
    again = frame[groups.duplicated()]
    if again.empty:
        return frame
    period, timing = again["period"].iloc[0], again["timing"].iloc[0]
    first = frame.index[groups == groups[again.index[0]]][0]
    raise sheet.grid.fault(
        again.index[0],
        f"a second nowcast of {calendar.label(period)}{f' at {timing}' if timing else ''}, after "
        f"the one in {sheet.grid.row_name(first)}. Delete the duplicate, choose with `where`, or "
        "give each its own `timing` or `as_of`.",
    )
