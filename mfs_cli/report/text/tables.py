"""A table of finished cells, written for a terminal, Markdown or LaTeX."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from rich.cells import cell_len, chop_cells

from mfs_cli.config.wording import printable
from mfs_cli.report.text import cells as text

WIDTH = 80
_GAP = "  "
_LONGEST_LABEL = 28


@dataclass(frozen=True)
class Column:
    """A table's column. Neighbours with the same `group` share a heading and stay together."""

    title: str
    group: str = ""
    numeric: bool = True


@dataclass(frozen=True)
class Row:
    """A table's row, whose first cell is its label. A row of one cell is a heading."""

    cells: Sequence[str]
    indented: bool = False
    starts_section: bool = False
    strong: bool = False


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]

    @property
    def groups(self) -> list[tuple[str, list[int]]]:
        """Return the headings over the columns after the first, with their columns' indices."""
        places = range(1, len(self.columns))
        runs = groupby(places, key=lambda place: self.columns[place].group or place)
        return [(key if isinstance(key, str) else "", list(run)) for key, run in runs]

    def filled(self, row: Row) -> list[str]:
        return [*row.cells, *[""] * (len(self.columns) - len(row.cells))]


def write(blocks: Sequence[Table | str], format: str) -> str:
    """Write tables and paragraphs, a blank line apart, as `table`, `markdown` or `latex`."""
    table, paragraph = {
        "table": (_terminal, _wrapped),
        "markdown": (_markdown, text.markdown),
        "latex": (_latex, text.latex),
    }[format]
    return "\n\n".join(
        table(block) if isinstance(block, Table) else paragraph(block) for block in blocks
    )


def _wrapped(words: str) -> str:
    return textwrap.fill(printable(words), WIDTH, break_on_hyphens=False)


def _pad(cell: str, width: int, right: bool) -> str:
    space = " " * (width - cell_len(cell))
    return space + cell if right else cell + space


def _spanning(title: str, width: int) -> str:
    roomy = title and len(title) + 4 <= width
    return f" {title} ".center(width, "-") if roomy else title.center(width)


def _terminal(table: Table) -> str:
    """Write a table in 80 characters. Columns that do not fit continue in a block below."""
    cells = [[printable(column.title) for column in table.columns]]
    for row in table.rows:
        label, *rest = map(printable, table.filled(row))
        cells.append([_GAP * row.indented + label, *rest])
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    if sum(widths) + len(_GAP) * (len(widths) - 1) > WIDTH:
        short = (cell_len(line[0]) for line in cells if cell_len(line[0]) <= _LONGEST_LABEL)
        widths[0] = max(short, default=_LONGEST_LABEL)

    blocks: list[list[tuple[str, list[int]]]] = [[]]
    used = widths[0]
    for title, places in table.groups:
        needed = sum(widths[place] + len(_GAP) for place in places) + bool(title)
        if blocks[-1] and used + needed > WIDTH:
            blocks.append([])
            used = widths[0]
        blocks[-1].append((title, places))
        used += needed
    return "\n\n".join(_terminal_block(table, cells, widths, block) for block in blocks)


def _terminal_block(
    table: Table, cells: list[list[str]], widths: list[int], groups: list[tuple[str, list[int]]]
) -> str:
    def spans(line: list[str]) -> list[str]:
        return [
            _GAP.join(_pad(line[at], widths[at], table.columns[at].numeric) for at in places)
            for _, places in groups
        ]

    def joined(label: str, parts: list[str]) -> str:
        gaps = (_GAP + " " * bool(title) for title, _ in groups)
        rest = "".join(gap + part for gap, part in zip(gaps, parts, strict=True))
        return (_pad(label, widths[0], table.columns[0].numeric) + rest).rstrip()

    header = spans(cells[0])
    lines = []
    if any(title for title, _ in groups):
        titles = [
            _spanning(printable(title), cell_len(span))
            for (title, _), span in zip(groups, header, strict=True)
        ]
        lines.append(joined("", titles))
    lines.append(joined(cells[0][0], header))
    lines.append("-" * (widths[0] + cell_len(joined("x" * widths[0], header)[widths[0] :])))
    for index, (row, line) in enumerate(zip(table.rows, cells[1:], strict=True)):
        if row.starts_section and index:
            lines.append("")
        label = line[0]
        if cell_len(label) > widths[0]:
            lines.extend(chop_cells(label, WIDTH))
            label = ""
        if finished := joined(label, spans(line)):
            lines.append(finished)
    return "\n".join(lines)


def _markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cells) + " |"

    titles = (f"{c.group}: {c.title}" if c.group else c.title for c in table.columns)
    lines = [
        line([text.markdown(title) for title in titles]),
        line(["---:" if column.numeric else ":---" for column in table.columns]),
    ]
    for row in table.rows:
        label, *rest = map(text.markdown, table.filled(row))
        if row.strong or (len(row.cells) == 1 and len(table.columns) > 1):
            label = f"**{label.strip()}**"
        lines.append(line(["&emsp;" * row.indented + label, *rest]))
    return "\n".join(lines)


def _latex(table: Table) -> str:
    """Write a plain `tabular`, which needs no package."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    alignment = "".join("r" if column.numeric else "l" for column in table.columns)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline"]
    if any(title for title, _ in table.groups):
        spans = (
            rf"\multicolumn{{{len(places)}}}{{c}}{{{text.latex(title)}}}"
            for title, places in table.groups
        )
        lines.append(line(["", *spans]))
    lines += [line([text.latex(column.title) for column in table.columns]), r"\hline"]
    for index, row in enumerate(table.rows):
        if row.starts_section and index:
            lines.append(r"\noalign{\smallskip}")
        label, *rest = map(text.latex, table.filled(row))
        if row.strong:
            label = rf"\textbf{{{label}}}"
        lines.append(line([r"\quad " * row.indented + label, *rest]))
    return "\n".join([*lines, r"\hline", r"\end{tabular}"])
