"""Choose a column and its rows by `series`, `where` and `frequency`."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import Frequency, SeriesSpec
from mfs_cli.config.wording import suggestion
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import NUMBER
from mfs_cli.inputs.reading.dates.frequency import FINEST_FIRST, by_frequency, follow_on
from mfs_cli.inputs.reading.layouts.table import DatedTable, Variable
from mfs_cli.inputs.reading.layouts.vintages import split_stamp
from mfs_cli.inputs.reading.selection.keys import is_frequency_key, split_rows
from mfs_cli.numerics.arrays import Days, Flags, Integers


class NoSeriesError(InputError):
    """Nothing in the tables answers to the name in `series`."""


@dataclass(frozen=True, eq=False)
class Choice:
    """One series of a table. `keys` are the values that set its rows apart, by column.

    `picked_by` are the columns that `where` named. `continued` are the series' later parts, where
    it runs on in other blocks or sheets.
    """

    table: DatedTable
    variable: Variable
    rows: Integers
    keys: dict[int, str]
    picked_by: tuple[int, ...] = ()
    continued: tuple["Choice", ...] = ()

    @property
    def present(self) -> Flags:
        kinds = self.table.grid.kinds[self.rows[:, None], list(self.variable.columns)]
        return np.asarray((kinds == NUMBER).any(axis=1) & self.table.dates.known[self.rows])

    @property
    def days(self) -> Days:
        """Return the dates that have values, at the finest frequency that the rows have."""
        found = self.frequencies
        rows = next((found[each] for each in FINEST_FIRST if each in found), self.present)
        return self.table.dates.days[self.rows[rows & self.present]]

    @property
    def is_plain(self) -> bool:
        """Tell whether the series has no vintages."""
        return self.variable.vintages is None and self.table.vintages is None

    @property
    def frequencies(self) -> dict[str, Flags]:
        return by_frequency(self.table.dates.at(self.rows), self.present)

    @property
    def is_one_vintage(self) -> bool:
        """Tell whether `where` has picked one vintage, which is then plain data."""
        return self.table.vintages is not None and self.table.vintages[0] in self.picked_by

    @property
    def identity(self) -> tuple[object, ...]:
        """Return a value that is equal for choices that are one series at different frequencies."""
        keys = [text for c, text in self.keys.items() if not is_frequency_key(self.table, c)]
        return self.table, self.variable, *map(names.fold, keys)


@dataclass(frozen=True, eq=False)
class Selection:
    """The part of a table that still fits a spec: some variables, and a flag for each row."""

    table: DatedTable
    variables: list[Variable]
    kept: Flags
    picked_by: tuple[int, ...] = ()

    @classmethod
    def whole(cls, table: DatedTable) -> "Selection":
        return cls(table, table.variables, np.ones(table.rows.size, dtype=np.bool_))

    def choices(self) -> list[Choice]:
        """Return the selection's series, without the empty ones unless all are empty."""
        groups = split_rows(self.table, self.table.rows[self.kept])
        found = [
            Choice(self.table, variable, rows, keys, self.picked_by)
            for variable in self.variables
            for keys, rows in groups
        ]
        return found if len(found) == 1 else [c for c in found if c.present.any()] or found[:1]


def select(tables: Sequence[DatedTable], spec: SeriesSpec) -> list[Choice]:
    """Return the series that fit a spec, at least one, each at its finest frequency."""
    choices = fitting(tables, spec)
    return finest(choices) if len({choice.identity for choice in choices}) == 1 else choices


def fitting(tables: Sequence[DatedTable], spec: SeriesSpec) -> list[Choice]:
    """Return every series that fits a spec, or raise InputError if none does."""
    selections, faults = [], []
    for table in tables:
        try:
            selections.append(_where(Selection.whole(table), spec.where))
        except InputError as fault:
            faults.append(fault)
    if not selections:
        raise faults[0]
    if spec.series is not None:
        selections = _series(selections, spec.series, spec.where)
    choices = [choice for selection in selections for choice in selection.choices()]
    if not choices:
        raise InputError(
            f"{tables[0].grid.file_ref} has no column of numbers with dates beside them."
        )
    if len(selections) > 1:
        choices = _with_parts_joined(choices)
    if len(choices) > 1 and spec.frequency is not None:
        return [choice for choice in choices if spec.frequency in choice.frequencies] or choices
    return choices


def _with_parts_joined(choices: list[Choice]) -> list[Choice]:
    """Make one choice of namesakes whose periods follow on, as in a wrapped table."""
    namesakes: dict[tuple[str, ...], list[Choice]] = defaultdict(list)
    for choice in choices:
        namesakes[tuple(map(names.fold, [choice.variable.name, *choice.keys.values()]))] += [choice]
    joined: dict[Choice, Choice | None] = {}
    for parts in namesakes.values():
        if len(parts) > 1 and all(part.is_plain and part.days.size for part in parts):
            first, *later = parts = sorted(parts, key=lambda part: part.days.min())
            if follow_on([part.days for part in parts]):
                joined |= {first: replace(first, continued=tuple(later))} | dict.fromkeys(later)
    return list(filter(None, (joined.get(choice, choice) for choice in choices)))


def finest(choices: list[Choice], wanted: Frequency | None = None) -> list[Choice]:
    """Return the choices of the wanted frequency, or else of the finest that any has."""
    for frequency in (wanted, *FINEST_FIRST) if len(choices) > 1 else ():
        if found := [choice for choice in choices if frequency in choice.frequencies]:
            return found
    return choices


def tests_for(wanted: str) -> Iterator[Callable[[str], bool]]:
    """Yield the ways for a label to match what the user wrote, the strictest first."""
    folded = names.fold(wanted)
    yield lambda label: names.fold(label) == folded
    yield lambda label: folded in names.codes_in(label)


def matching(wanted: str, labels: Sequence[str]) -> Flags:
    """Flag the labels that match in the strictest way that any label does."""
    for test in tests_for(wanted):
        found = np.array([test(label) for label in labels], dtype=np.bool_)
        if found.any():
            break
    return found


def _where(selection: Selection, where: Mapping[str, str]) -> Selection:
    table, header = selection.table, selection.table.header
    file_ref = table.grid.file_ref
    columns = [c for c in range(table.grid.width) if c not in table.timeline.columns]
    titled = [row for row, title in header.titles.items() if title]
    keys = (
        [header.names[c] for c in columns] + [header.titles[row] for row in titled] if where else []
    )
    for key, wanted in where.items():
        found = np.flatnonzero(matching(re.sub(r"(?i)\\time\w*$", "", key), keys))
        if not found.size:
            usable = [header.names[c] for c in table.key_columns] + keys[len(columns) :]
            advice = f" {suggestion(key, usable)}" if usable else ""
            if names.means(key, names.FREQUENCY):
                advice = " Set `frequency` to A, Q, M, W or D beside `where`, not in it."
            elif len(selection.variables) > 1 and not table.grid.turned:
                advice += " A column is chosen with `series`."
            raise InputError(f"{file_ref} has no key {key!r} for `where`.{advice}{file_ref.hint}")
        if found[0] < len(columns):
            index, texts = table.key_values(columns[found[0]])
            options = [texts[at] for at in np.unique(index[selection.kept])]
            kept, picked_by = selection.kept & matching(wanted, texts)[index], selection.picked_by
            selection = replace(selection, kept=kept, picked_by=(*picked_by, columns[found[0]]))
            left = bool(selection.kept.any())
        else:
            cells = header.texts[titled[found[0] - len(columns)]]
            options = [cells[variable.columns[0]] for variable in selection.variables]
            fits = np.flatnonzero(matching(wanted, options))
            selection = replace(selection, variables=[selection.variables[at] for at in fits])
            left = fits.size > 0
        if not left:
            others = " with the rest of `where`" if len(where) > 1 else ""
            raise InputError(
                f"{file_ref} has nothing `where` {key} is {wanted!r}{others}."
                f" {suggestion(wanted, options)}{file_ref.hint}"
            )
    return selection


def _series(selections: list[Selection], wanted: str, where: Mapping[str, str]) -> list[Selection]:
    """Return the parts of tables that match a name, in the strictest way that any does."""
    same, within = tests_for(wanted)
    attempts = (
        (_by_name, wanted.strip().__eq__),
        (_by_name, same),
        (_by_key, same),
        (_by_label, same),
        (_by_other_column, same),
        (_by_label, within),
        (_by_key, within),
        (_by_place, same),
    )
    for attempt, test in attempts:
        found = [attempt(selection, test) for selection in selections]
        if found := [part for part in found if part.variables and part.kept.any()]:
            return found
    known = [name for selection in selections for name in _known_names(selection)]
    file_ref = selections[0].table.grid.file_ref
    raise NoSeriesError(
        f"{file_ref.path if len(selections) > 1 else file_ref} has no `series` {wanted!r}"
        f"{' among what `where` leaves' if where else ''}."
        f" {suggestion(wanted, known)}{file_ref.hint}"
    )


def _by_name(selection: Selection, test: Callable[[str], bool]) -> Selection:
    """Select by a variable's name, or by the header of one of its vintages."""
    headers = selection.table.header.names
    found = []
    for variable in selection.variables:
        if test(variable.name):
            found.append(variable)
        elif variable.vintages is not None:
            found += [Variable(headers[c], (c,)) for c in variable.columns if test(headers[c])]
    return replace(selection, variables=found)


def _by_label(selection: Selection, test: Callable[[str], bool]) -> Selection:
    header = selection.table.header
    found = [
        variable
        for variable in selection.variables
        if any(map(test, [*header.labels(variable.columns[0]), split_stamp(variable.name)[0]]))
    ]
    return replace(selection, variables=found)


def _by_key(selection: Selection, test: Callable[[str], bool]) -> Selection:
    rows = np.zeros_like(selection.kept)
    for column in selection.table.key_columns:
        if not names.means(selection.table.header.names[column], names.ANNOTATION):
            index, texts = selection.table.key_values(column)
            if (found := np.array([test(text) for text in texts])).any():
                rows |= found[index]
    return replace(selection, kept=selection.kept & rows)


def _by_other_column(selection: Selection, test: Callable[[str], bool]) -> Selection:
    """Select a column that did not look like values, so that reading it names the fault."""
    table = selection.table
    taken = table.time_columns | set(table.value_columns)
    others = [(c, name) for c, name in enumerate(table.header.names) if c not in taken]
    return replace(selection, variables=[Variable(name, (c,)) for c, name in others if test(name)])


def _by_place(selection: Selection, test: Callable[[str], bool]) -> Selection:
    """Select a lone series by its sheet's name, or by its file's if it has no name."""
    table, file_ref = selection.table, selection.table.grid.file_ref
    places = [file_ref.sheet or ""]
    headers = [table.header.text(column) for column in table.value_columns]
    if all(not header or names.means(header, names.VALUE) for header in headers):
        stem = file_ref.path.name.partition(".")[0]
        places += [stem, *re.split(r"[\W_]+", stem)]
    lone = any(map(test, places)) and len(Selection.whole(table).choices()) == 1
    return selection if lone else replace(selection, variables=[])


def _known_names(selection: Selection) -> list[str]:
    table = selection.table
    known = [table.short_names.get(variable, variable.name) for variable in selection.variables]
    for keys, _ in split_rows(table, table.rows[selection.kept]):
        known += keys.values()
    return [name for name in known if not names.means(name, names.VALUE)] or known
