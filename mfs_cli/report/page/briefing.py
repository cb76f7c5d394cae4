"""The briefing, `briefing.md`, gives the page's first screen in two paragraphs for each target."""

from collections.abc import Sequence

from mfs_cli.report.results import Live
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.changes import moved_sentences
from mfs_cli.report.text.flags import doubt_sentence, unprecedented_sentence
from mfs_cli.report.text.live import centre_sentence, range_sentence
from mfs_cli.report.text.releases import next_sentences
from mfs_cli.report.text.views import judgement_sentence


def briefing(title: str, live: Live | None, credits: Sequence[str]) -> str:
    """Return the Markdown of a briefing. `credits` name the data's sources."""
    heading, paragraphs = title, ["There is no live nowcast. The page has the backtest."]
    if live:
        heading += f", as of {live.nowcasts['as_of'].iloc[0]}"
        paragraphs = [each for own in live.by_target() for each in (_number(own), _news(own))]
    body = [text.markdown(each) for each in (heading, *paragraphs)]
    notes = [f"*{text.markdown(' '.join(credits))}*"] * bool(credits)
    return "# " + "\n\n".join([*body, *notes]) + "\n"


def _number(live: Live) -> str:
    lead, others = live.rows[0], [row for row in live.rows[1:] if not row["horizon"]]
    sentences = [centre_sentence(lead), range_sentence(lead), judgement_sentence(lead)]
    sentences += [e for row in others for e in (centre_sentence(row), judgement_sentence(row))]
    sentences += [unprecedented_sentence(live.rows), doubt_sentence(live.rows)]
    return " ".join(filter(None, sentences))


def _news(live: Live) -> str:
    coming = next_sentences(live.releases, live.lead["period"])
    return f"{moved_sentences(live.lead)} {coming}".rstrip()
