"""The part of the page about the live nowcast."""

from typing import Any

from mfs_cli.report.figures.basis import basis_charts
from mfs_cli.report.figures.components import component_charts
from mfs_cli.report.figures.live import live_charts, movements
from mfs_cli.report.page.gallery import Gallery, suffix
from mfs_cli.report.results import Live
from mfs_cli.report.text import basis, changes
from mfs_cli.report.text import live as wording
from mfs_cli.report.text.components import component_blocks
from mfs_cli.report.text.flags import flag_blocks, unprecedented_sentence
from mfs_cli.report.text.outlook import outlook_blocks

_REVISIONS_IGNORED = (
    "Revisions are ignored: some or all of the series have no vintage from that day, so their "
    "later figures stand in, each known once its publication delay had passed."
)


def live_parts(live: Live, gallery: Gallery) -> list[dict[str, Any]]:
    """What the template shows for each target."""
    return [_part(each, gallery) for each in live.by_target()]


def _part(live: Live, gallery: Gallery) -> dict[str, Any]:
    rows, last = live.rows, live.rows[-1]
    explained = basis.explained(rows)
    return {
        "id": f"nowcast{suffix(live)}",
        "sentences": [wording.sentence(row) for row in rows if not row["horizon"]],
        "age": wording.age_sentence(last),
        "caveat": _REVISIONS_IGNORED if last.get("revisions_ignored") else "",
        "unprecedented": unprecedented_sentence(rows),
        "flags": list(flag_blocks(rows)),
        "pictures": gallery.add([*live_charts(live), *component_charts(live)], live),
        # Paragraphs and tables, shown in this order below the figures.
        "blocks": [wording.nowcast_table(rows), *component_blocks(rows), *outlook_blocks(rows)],
        "changes": [
            (row["period"], changes.change_sentence(row, own), changes.changes_table(row, own))
            for row, own in movements(live)
            if not row["horizon"]
        ],
        "changes_note": changes.IMPACT_NOTE,
        "set_aside": wording.set_aside_sentence(last),
        "basis": explained
        and {
            "sentence": basis.basis_sentence(explained),
            "table": basis.projections_table(explained),
            "pictures": gallery.add(basis_charts(live), live),
        },
    }
