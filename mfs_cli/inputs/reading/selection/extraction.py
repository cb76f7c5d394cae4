"""Read a chosen series' dates and values, checking that none is dropped or doubled unseen."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.errors import InputError, Notice, Severity, warn
from mfs_cli.config.sources import Frequency, SeriesSpec
from mfs_cli.config.wording import listed, printable, quoted
from mfs_cli.config.writing import scalar
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import MISSING
from mfs_cli.inputs.reading.dates.frequency import (
    FINEST_FIRST,
    WORDS,
    by_frequency,
    fillers,
    nearest_frequency,
    period_starts,
    spacing,
)
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.layouts.vintages import changes, expired
from mfs_cli.inputs.reading.selection.accounting import check_undated_rows, warn_of_stacked_tables
from mfs_cli.inputs.reading.selection.choice import Choice
from mfs_cli.inputs.reading.selection.dating import (
    calendar_days,
    is_dated_by_release,
    released_periods,
    warn_of_moved_times,
    without_subtotals,
)
from mfs_cli.inputs.reading.selection.numbers import read_numbers
from mfs_cli.inputs.reading.selection.status import multipliers, without_forecasts
from mfs_cli.numerics.arrays import Days, Flags, Floats, Integers
from mfs_cli.series.periods import CALENDARS, period_label
from mfs_cli.series.raw import RawSeries


def extract(choice: Choice, spec: SeriesSpec) -> RawSeries:
    """Return a series' values as its file has them, on calendar dates."""
    raw = _extract_part(choice, spec)
    # The newest part may be too short to show its own frequency.
    alike = spec.model_copy(update={"frequency": raw.frequency})
    for later in (_extract_part(part, alike) for part in choice.continued):
        dates, values = np.append(raw.dates, later.dates), np.append(raw.values, later.values)
        raw = replace(raw, dates=dates, values=values)
    return raw


def _extract_part(choice: Choice, spec: SeriesSpec) -> RawSeries:
    table, name = choice.table, _name(choice, spec)
    check_undated_rows(choice, name)
    rows = choice.rows[table.dates.known[choice.rows]]
    values = _values(choice, rows, name, spec)
    present = np.asarray(~np.isnan(values).all(axis=1))
    kept = without_subtotals(table, rows, present, spec)
    rows, values = rows[kept], values[kept]
    if choice.is_plain:
        values = _without_fillers(choice, name, rows, values[:, 0], spec.frequency)[:, None]
        present[kept] = ~np.isnan(values[:, 0])
    frequency, kept = _frequency(choice, name, rows, present[kept], spec.frequency)
    rows, values = rows[kept], values[kept]
    if spec.frequency is None:
        warn_of_stacked_tables(choice, name)
    warn_of_moved_times(table, rows, frequency, spec)
    _warn_of_dashes(choice, name, rows, values[:, -1])
    rows, values, vintages = _revisions(choice, name, rows, values)
    days = calendar_days(table, rows, frequency, spec)
    dates = period_starts(days, frequency)
    if vintages is None and is_dated_by_release(table, rows, frequency, spec):
        dates, vintages = _released(choice, name, rows, days, frequency, spec), days
    order = np.argsort(dates, kind="stable") if vintages is None else np.lexsort((vintages, dates))
    series = RawSeries(
        f"{table.grid.file_ref}, {name}",
        frequency,
        dates[order],
        values[order],
        None if vintages is None else vintages[order],
    )
    return _without_repeats(series, choice, name, rows[order])


def _released(
    choice: Choice, name: str, rows: Integers, days: Days, frequency: Frequency, spec: SeriesSpec
) -> Days:
    """Return each release's period. Releases may share a period only if they regularly do."""
    noun = CALENDARS[frequency].noun
    if spacing(days) not in (frequency, "?"):
        before = period_starts(days, frequency) - np.timedelta64(1, "D")
        return period_starts(before, frequency)
    dates = released_periods(days, frequency, spec.delay)
    order = np.argsort(days, kind="stable")
    clash = (np.diff(dates[order]).astype(int) == 0) & (np.diff(days[order]).astype(int) > 0)
    if clash.any():
        first, second = order[clash.argmax() + np.arange(2)]
        raise choice.table.grid.fault(
            rows[second],
            f"this release of {quoted(name)} and that in {choice.table.grid.row_name(rows[first])} "
            f"both seem to be for {period_label(dates[first], frequency)}. Set `delay` to the "
            f"usual days from a {noun}'s end to its release, or add a column of {noun}s.",
        )
    return dates


def _name(choice: Choice, spec: SeriesSpec) -> str:
    """Name a series for messages, by its header if that is telling, and by what selected it."""
    header = choice.variable.name
    parts = [header] if not names.means(header, names.VALUE) else []
    if spec.series and names.fold(spec.series) not in names.fold("".join(parts)):
        parts.append(spec.series)
    parts += [f"{key}={value}" for key, value in spec.where.items() if value != header]
    return ", ".join(parts) or header


def _values(choice: Choice, rows: Integers, name: str, spec: SeriesSpec) -> Floats:
    """Read the published values, with a column for each of the variable's vintages."""
    table, columns = choice.table, []
    for column in choice.variable.columns:
        numbers = read_numbers(
            table.grid, rows, column, name, spec.decimal, table.value_columns, spec.missing
        )
        columns.append(without_forecasts(table, rows, column, numbers, name))
    return np.column_stack(columns) * multipliers(table, rows)[:, None]


def _without_fillers(
    choice: Choice, name: str, rows: Integers, values: Floats, wanted: Frequency | None
) -> Floats:
    frequency, zeros = fillers(choice.table.dates.days[rows], values)
    if not zeros.any() or wanted not in (None, frequency):
        return values
    if wanted is None:
        message = (
            f"{choice.table.grid.file_ref}: {quoted(name)} is read as {WORDS[frequency]}, without "
            f"the zeros around its values. Set `frequency` to `{frequency}` to confirm that, or "
            "to that of the rows if the zeros are real."
        )
        warn([Notice(message, severity=Severity.NOTE)])
    return np.where(zeros, np.nan, values)


def _frequency(
    choice: Choice, name: str, rows: Integers, present: Flags, wanted: Frequency | None
) -> tuple[Frequency, Flags]:
    """Return a series' frequency, and flag the rows that have it."""
    grid, dates = choice.table.grid, choice.table.dates.at(rows)
    if not present.any():
        raise InputError(f"{grid.file_ref}: {quoted(name)} has no values.")
    found = by_frequency(dates, present)
    if wanted is None and "?" not in found:
        wanted = next((frequency for frequency in FINEST_FIRST if frequency in found), None)
    if wanted is not None and wanted in found:
        return wanted, found[wanted]
    if wanted is not None:
        # The config's word stands where the dates allow it, as for a quarter's value repeated in
        # each month. Two different values in one period are caught later.
        monthly = wanted in ("A", "Q", "M")
        finer = FINEST_FIRST[: FINEST_FIRST.index(wanted)] if monthly else ()
        coarsest = Form.QUARTER if wanted == "A" else Form.MONTH if monthly else Form.DAY
        fine = dates.forms <= coarsest
        if found.keys() & {"?", "B", *finer} and (fine & present).any():
            return wanted, fine
    shown = rows[found.get("?", present) & present][:3]
    examples = listed(grid.text(row, choice.table.timeline.columns[0]) for row in shown)
    if wanted is not None:
        fix = f"It has no {WORDS[wanted]} values, so correct or remove `frequency`."
    elif "?" in found:
        likely = nearest_frequency(dates.days[found["?"] & present])
        fix = f"Set `frequency` to `{likely}`, or `date_order` if days and months are swapped."
    else:
        fix = "A nowcast needs an annual, quarterly, monthly, weekly or daily frequency."
    spaced = " and ".join(WORDS[frequency] for frequency in found)
    raise grid.fault(shown[0], f"{quoted(name)} is {spaced} ({examples}, …). {fix}")


def _warn_of_dashes(choice: Choice, name: str, rows: Integers, values: Floats) -> None:
    """Warn of dashes in a series that changes sign, since some offices write zero so."""
    if not ((values < 0).any() and (values > 0).any()):
        return
    grid, column = choice.table.grid, choice.variable.columns[-1]
    days = choice.table.dates.days[rows]
    inside = rows[(days > days[~np.isnan(values)].min()) & (grid.kinds[rows, column] == MISSING)]
    if dashes := [row for row in inside if grid.text(row, column) == "-"]:
        fix = "If it means zero, as at Destatis, replace it with 0."
        message = (
            f"{grid.file_ref}, {grid.row_name(dashes[0])}: '-' in {quoted(name)} is read as "
            f"missing ({len(dashes)} in all). {fix}"
        )
        cause = f"'-' is read as missing in {{}}. {fix}"
        warn([Notice(message, cause, quoted(name), grid.row_name(dashes[0]))])


def _revisions(
    choice: Choice, name: str, rows: Integers, values: Floats
) -> tuple[Integers, Floats, Days | None]:
    """Return a row, value and vintage for each entry of the series."""
    table = choice.table
    if (stamps := choice.variable.vintages) is not None:
        filled = ~np.isnan(values).all(axis=0)
        values, stamps = values[:, filled], stamps[filled]
        at, columns, sparse = changes(values)
        if sparse:
            effect = "so an empty cell is read as unchanged."
            message = f"most vintages of {quoted(name)} lack most of its history, {effect}"
            cause = f"Most vintages lack most of the history in {{}}, {effect}"
            warn([Notice(f"{table.grid.file_ref}: {message}", cause, name, severity=Severity.NOTE)])
        return rows[at], values[at, columns], stamps[columns]
    values = values[:, 0]
    if table.vintages is None or choice.is_one_vintage:
        return rows[~np.isnan(values)], values[~np.isnan(values)], None
    column, days = table.vintages
    unstamped = np.isnat(days[rows])
    if (wrong := rows[unstamped & ~np.isnan(values)]).size:
        raise table.grid.fault(
            wrong[0],
            f"the vintage {quoted(table.grid.text(wrong[0], column))} is not a date. Give "
            "the day on which the value became public.",
        )
    rows, values = rows[~unstamped], values[~unstamped]
    if (ends := table.vintage_ends) is None:
        return rows, values, days[rows]
    gone = rows[expired(table.dates.days[rows], days[rows], ends[rows])]
    return (
        np.concatenate([rows, gone]),
        np.concatenate([values, np.full(gone.size, np.nan)]),
        np.concatenate([days[rows], ends[gone] + 1]),
    )


def _without_repeats(series: RawSeries, choice: Choice, name: str, rows: Integers) -> RawSeries:
    """Drop a value that is given twice, and refuse two different values for a period."""
    repeat = series.dates[1:] == series.dates[:-1]
    if series.vintages is not None:
        repeat &= series.vintages[1:] == series.vintages[:-1]
    first, second = series.values[:-1], series.values[1:]
    clash = repeat & (first != second) & ~(np.isnan(first) & np.isnan(second))
    if not clash.any():
        return series.keep(np.append(True, ~repeat))
    at, table = int(clash.argmax()), choice.table
    grid, here, there = table.grid, rows[at + 1], rows[at]
    differing = [c for c in table.key_columns if grid.text(here, c) != grid.text(there, c)]
    if table.dates.days[here] != table.dates.days[there]:
        fix = f"A {CALENDARS[series.frequency].noun} has one; correct the date or `frequency`."
    elif differing:
        keys = listed(table.header.names[column] for column in differing)
        pair = table.header.names[differing[0]], grid.text(here, differing[0])
        where = printable(": ".join(map(scalar, pair)))
        fix = f"They differ in {keys}: choose with `where`, such as `{{{where}}}`, or delete one."
    else:
        fix = "Delete one, or date revisions in a column named vintage."
    period = period_label(series.dates[at], series.frequency)
    raise grid.fault(
        here,
        f"{quoted(name)} has two values for {period}: {second[at]:.15g} here and "
        f"{first[at]:.15g} in {grid.row_name(there)}. {fix}",
    )
