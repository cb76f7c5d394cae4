"""The page that shows several configs' nowcasts, each linked to its own report."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version

from mfs_cli.report.page.document import template
from mfs_cli.report.text.credits import credits
from mfs_cli.report.text.overview import COLUMNS, EconomyNowcasts, lines_by_units


def overview_page(
    entries: Mapping[str, EconomyNowcasts], links: Mapping[str, str], failed: Sequence[str]
) -> str:
    """Render the page. `links` are the reports' relative paths; `failed` configs have none."""
    tables = lines_by_units(entries.values())
    shown = {line.config for lines in tables.values() for line in lines}
    return template("overview.html").render(
        columns=COLUMNS,
        tables=tables,
        links=links,
        without={name: each.title for name, each in entries.items() if name not in shown},
        failed=failed,
        credits=credits(*(each.config for each in entries.values())),
        version=version("mfs-cli"),
    )
