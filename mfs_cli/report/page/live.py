"""The part of the page about the live nowcast: a first screen for any reader, then the detail."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mfs_cli.report.figures.basis import basis_charts
from mfs_cli.report.figures.components import component_charts
from mfs_cli.report.figures.live import change_charts, fan_chart, scenario_charts
from mfs_cli.report.figures.path import path_chart
from mfs_cli.report.page.gallery import Gallery, suffix
from mfs_cli.report.results import Live
from mfs_cli.report.text import basis, changes, releases, views
from mfs_cli.report.text import cells as text
from mfs_cli.report.text import live as wording
from mfs_cli.report.text.components import component_blocks
from mfs_cli.report.text.flags import doubt_sentence, flag_blocks, unprecedented_sentence
from mfs_cli.report.text.nowcasts import NowcastRow, figure, listed
from mfs_cli.report.text.outlook import outlook_blocks
from mfs_cli.report.text.path import path_sentence


def live_parts(live: Live, gallery: Gallery) -> list[dict[str, Any]]:
    """Return the template's values for each target."""
    return [_part(each, gallery) for each in live.by_target()]


def _part(live: Live, gallery: Gallery) -> dict[str, Any]:
    trails = {period: live.trail(period) for period in live.periods}
    paths = {period: path_chart(rows) for period, rows in trails.items() if _is_drawn(rows)}
    rows, own = live.rows, [row["period"] for row in live.rows]
    first = [fan_chart(live), *filter(None, [paths.pop(own[0], None)])]
    if len(first) > 1 and trails[own[0]][-1]["as_of"] > rows[0]["as_of"]:
        first[1] = replace(first[1], caption=f"{first[1].caption} It runs past this page's day.")
    later = [paths.pop(period) for period in own if period in paths]
    explained = basis.explained(rows)
    return {
        "id": f"nowcast{suffix(live)}",
        "name": live.target.label * (len(live.targets) > 1),
        **_first_screen(live),
        "opening": gallery.add(first, live),
        "pictures": gallery.add(
            [*later, *change_charts(live), *scenario_charts(live), *component_charts(live)], live
        ),
        # Paragraphs and tables, shown in this order.
        "blocks": [
            wording.nowcast_table(rows),
            *filter(None, (views.judgement_sentence(row) for row in rows if row["horizon"])),
            *flag_blocks(rows),
            *views.scenario_blocks(rows),
            *component_blocks(rows),
            *outlook_blocks(rows),
        ],
        "changes": [
            (row["period"], changes.change_sentence(row), changes.changes_table(row))
            for row in (live.lead, *rows[1:])
            if not row["horizon"] and listed(row, "changes")
        ],
        "changes_note": changes.IMPACT_NOTE,
        "calendar": live.releases and list(releases.calendar_blocks(live.releases)),
        "past_pictures": gallery.add(paths.values(), live),
        "past": [*(path_sentence(trails[e]) for e in paths), *views.hindsight_blocks(live.judged)],
        "set_aside": wording.set_aside_sentence(rows[-1]),
        "basis": explained
        and {
            "sentence": basis.basis_sentence(explained),
            "meanings": basis.meanings_sentence(explained),
            "table": basis.projections_table(explained),
            "pictures": gallery.add(basis_charts(live), live),
        },
    }


def _is_drawn(rows: Sequence[NowcastRow]) -> bool:
    return len({row["as_of"] for row in rows}) > 1


def _first_screen(live: Live) -> dict[str, Any]:
    lead, *others = live.lead, *(row for row in live.rows[1:] if not row["horizon"])
    beside = [views.judgement_sentence(lead)]
    beside += (
        e(row) for row in others for e in (wording.centre_sentence, views.judgement_sentence)
    )
    return {
        "headline": wording.centre_sentence(lead),
        "beside": " ".join(filter(None, beside)),
        "facts": _facts(lead),
        "cautions": list(
            filter(None, (unprecedented_sentence(live.rows), doubt_sentence(live.rows)))
        ),
        "why": changes.moved_sentences(lead),
        "next": releases.next_sentences(live.releases, lead["period"]),
        "age": wording.age_sentence(lead),
        "caveat": wording.revisions_sentence(lead),
    }


def _facts(row: NowcastRow) -> list[tuple[str, str]]:
    """Return the first screen's large figures, each with the words that go under it."""
    facts = []
    if not text.is_missing(row["q05"]):
        facts.append((f"{figure(row, 'q05')} to {figure(row, 'q95')}", "range with a 90% chance"))
        if fall := wording.fall_words(row):
            facts.append((text.probability(row["prob_negative"]), f"chance of {fall}"))
    if listed(row, "changes"):
        before = figure(row, "previous_mean")
        way = "up from" if row["mean"] > row["previous_mean"] else "down from"
        move = "unchanged" if before == figure(row, "mean") else f"{way} {before}"
        facts.append((move, f"since {row['since']}"))
    return facts
