"""The briefing, `briefing.md`, gives the page's first screen in two paragraphs for each target."""

from collections.abc import Sequence

from mfs_cli.report.results import Backtest, Live
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.changes import moved_sentences
from mfs_cli.report.text.flags import doubt_sentence, unprecedented_sentence
from mfs_cli.report.text.live import centre_sentence, range_sentence, revisions_sentence
from mfs_cli.report.text.releases import next_sentences
from mfs_cli.report.text.verdicts import verdicts
from mfs_cli.report.text.views import judgement_sentence


def briefing(title: str, live: Live | None, backtest: Backtest | None, notes: Sequence[str]) -> str:
    """Return the Markdown of a briefing. Without a live nowcast, it sums up the backtest.

    `notes` go under it, and name the data's sources.
    """
    heading, paragraphs = title, []
    if live:
        heading += f", as of {live.nowcasts['as_of'].iloc[0]}"
        paragraphs = [each for own in live.by_target() for each in (_number(own), _news(own))]
        notes = [revisions_sentence(live.rows[0]), *notes]
    elif backtest:
        paragraphs = [each for card in backtest.cards for each in verdicts(card)]
        notes = [backtest.revisions_sentence, *notes]
    body = [text.markdown(each) for each in (heading, *paragraphs)]
    small = text.markdown(" ".join(filter(None, notes)))
    return "# " + "\n\n".join([*body, *[f"*{small}*"] * bool(small)]) + "\n"


def _number(live: Live) -> str:
    lead, others = live.rows[0], [row for row in live.rows[1:] if not row["horizon"]]
    sentences = [centre_sentence(lead), range_sentence(lead), judgement_sentence(lead)]
    sentences += [e for row in others for e in (centre_sentence(row), judgement_sentence(row))]
    sentences += [unprecedented_sentence(live.rows), doubt_sentence(live.rows)]
    return " ".join(filter(None, sentences))


def _news(live: Live) -> str:
    coming = next_sentences(live.releases, live.lead["period"])
    return f"{moved_sentences(live.lead)} {coming}".rstrip()
