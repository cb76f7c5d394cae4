"""The shortest `series` and `where` that pick one series out from the others of its file."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.grid import FileRef
from mfs_cli.inputs.reading.layouts.table import DatedTable
from mfs_cli.inputs.reading.selection.choice import Choice
from mfs_cli.inputs.reading.selection.keys import is_frequency_key


class Namer:
    """A finder of the keys that select each of a file's series."""

    def __init__(self, choices: Sequence[Choice]) -> None:
        self._variables: Counter[FileRef] = Counter()
        self._labels: dict[FileRef, Counter[str]] = defaultdict(Counter)
        self._names: dict[FileRef, Counter[str]] = defaultdict(Counter)
        self._key_texts: dict[DatedTable, Counter[str]] = {}
        self._addresses: dict[DatedTable, tuple[list[int], Counter[tuple[str, ...]]]] = {}
        self._tables: Counter[FileRef] = Counter()
        later = {part.variable for choice in choices for part in choice.continued}
        later -= {choice.variable for choice in choices}
        for table in dict.fromkeys(choice.table for choice in choices):
            file_ref = table.grid.file_ref
            self._tables[file_ref] += 1
            for variable in (each for each in table.variables if each not in later):
                self._variables[file_ref] += 1
                self._names[file_ref][names.fold(variable.name)] += 1
                labels = table.header.labels(variable.columns[0])
                self._labels[file_ref].update({names.fold(label) for label in labels})

    def keys(self, choice: Choice) -> tuple[str | None, dict[str, str]]:
        table = choice.table
        series, where = self.by_column(choice)
        keys = {c: text for c, text in choice.keys.items() if not is_frequency_key(table, c)}
        if self._variables[table.grid.file_ref] == 1 and len(keys) == 1:
            (text,) = keys.values()
            if text and self._is_only_in_one_key(table, text):
                return text, {}
        return series, where | {table.header.names[c]: text for c, text in keys.items()}

    def by_column(self, choice: Choice) -> tuple[str | None, dict[str, str]]:
        """Return the `series` and `where` that select a column; none for a lone unnamed column."""
        table, variable = choice.table, choice.variable
        file_ref, column = table.grid.file_ref, variable.columns[0]
        if self._variables[file_ref] == 1:
            unnamed = not table.header.text(column) or names.means(variable.name, names.VALUE)
            return None if unnamed else variable.name, {}
        if self._names[file_ref][names.fold(variable.name)] <= 1:
            return table.short_names.get(variable, variable.name), {}
        rows, counts = self._address(table)
        cells = [table.header.texts[row][column] for row in rows]
        if rows and self._tables[file_ref] == 1 and counts[tuple(map(names.fold, cells))] == 1:
            return None, {table.header.titles[r]: c for r, c in zip(rows, cells, strict=True)}
        labels = table.header.labels(column)
        unique = [label for label in labels if self._labels[file_ref][names.fold(label)] == 1]
        return (unique or labels[-1:])[0], {}

    def _address(self, table: DatedTable) -> tuple[list[int], Counter[tuple[str, ...]]]:
        """Return the titled header rows that vary, and count the variables of each combination."""
        if table not in self._addresses:
            header, columns = table.header, [variable.columns[0] for variable in table.variables]
            titles = Counter(map(names.fold, header.titles.values()))
            rows = [
                row
                for row, title in header.titles.items()
                if table.grid.turned and title and titles[names.fold(title)] == 1
                if len({header.texts[row][column] for column in columns}) > 1
            ]
            addresses = [tuple(names.fold(header.texts[row][c]) for row in rows) for c in columns]
            self._addresses[table] = rows, Counter(addresses)
        return self._addresses[table]

    def _is_only_in_one_key(self, table: DatedTable, text: str) -> bool:
        if table not in self._key_texts:
            found = Counter(names.fold(variable.name) for variable in table.variables)
            for column in table.key_columns:
                found.update({names.fold(value) for value in table.key_values(column)[1]})
            self._key_texts[table] = found
        return self._key_texts[table][names.fold(text)] == 1
