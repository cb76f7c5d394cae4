"""`mfs economies`."""

from mfs_cli.cli.options import Format, FormatOption
from mfs_cli.cli.output import reporting, show


def economies(format: FormatOption = Format.table) -> None:
    """List the codes and names that `mfs init --economy` takes."""
    with reporting():
        import pandas as pd

        from mfs_cli.inputs.fetching.catalogue import economies as catalogue
        from mfs_cli.report.text.formats import render

        rows = [{"code": each.code, "name": each.name} for each in catalogue.economies()]
        show(render(pd.DataFrame(rows), format.value))
