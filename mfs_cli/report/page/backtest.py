"""The part of the page about the backtest."""

from typing import Any

from mfs_cli.config.schema import ReportSpec
from mfs_cli.evaluation.scores import scored
from mfs_cli.report.figures import style
from mfs_cli.report.figures.accuracy import error_charts, indicator_charts
from mfs_cli.report.figures.backtest import TimingFigures, featured_models
from mfs_cli.report.figures.synthesis import projections_of, synthesis_charts, synthesis_note
from mfs_cli.report.page import appendix
from mfs_cli.report.page.gallery import Gallery, suffix
from mfs_cli.report.results import Backtest
from mfs_cli.report.text import cells as text
from mfs_cli.report.text import comparison as tables
from mfs_cli.report.text.components import component_score_blocks
from mfs_cli.report.text.projections import meanings_of
from mfs_cli.report.text.questions import prediction, timing_meaning
from mfs_cli.report.text.scorecards import Scorecard
from mfs_cli.report.text.verdicts import rivals_of, verdicts
from mfs_cli.series.questions import Timing, spread_out

# A backtest may have a day for each week, and neighbouring days' figures look alike.
_MOST_DAYS = 4


def backtest_part(backtest: Backtest, spec: ReportSpec, gallery: Gallery) -> dict[str, Any]:
    """Return the template's values: a comparison for each target and horizon, and diagnostics."""
    featured = featured_models(backtest, spec.models)
    rivals = [name for name in featured if spec.models or name in rivals_of(backtest.scores)]
    lines = style.model_lines([*featured, *projections_of(backtest.synthesis)])
    timings = backtest.timings
    if Timing.parse(timings[0]).scheme == "day":
        timings = spread_out(timings, _MOST_DAYS)
    comparisons = [
        {
            "id": f"comparison{suffix(comparison)}",
            "title": card.title,
            "verdicts": verdicts(card),
            "design": _design(comparison),
            "errors": gallery.add(
                error_charts(card, comparison.nowcasts, rivals, lines), comparison
            ),
            "tables": tables.comparison_tables(card),
            "components": list(component_score_blocks(card.scores)),
            "rationality": tables.rationality_table(card),
            "ranking": None if card.indicators.empty else tables.ranking_table(card),
            "ranking_pictures": gallery.add(indicator_charts(card), comparison),
            "accuracy_note": tables.accuracy_note(card),
            "timings": [
                _timing(TimingFigures(comparison, e, featured, lines), card, gallery)
                for e in timings
            ],
        }
        for comparison, card in zip(backtest.comparisons(), backtest.cards, strict=True)
    ]
    return {
        "comparisons": comparisons,
        "meanings": meanings_of(backtest.config["projections"]),
        "tests_note": tables.TESTS_NOTE,
        "diagnostics": appendix.diagnostics_table(backtest.synthesis),
        "set_aside": appendix.set_aside(backtest.synthesis),
    }


def _timing(figures: TimingFigures, card: Scorecard, gallery: Gallery) -> dict[str, Any]:
    comparison, timing = figures.backtest, figures.timing
    pictures = gallery.add(figures.charts(), comparison)
    pictures += gallery.add(synthesis_charts(comparison, timing, figures.lines), comparison)
    return {
        "id": timing + suffix(comparison),
        "label": text.timing_label(timing),
        "meaning": timing_meaning(
            Timing.parse(timing), comparison.horizon, comparison.target.calendar
        ),
        "weights": synthesis_note(comparison, timing),
        "pictures": pictures,
        "accuracy": tables.accuracy_table(card, timing),
        "tests": tables.tests_table(card, timing),
    }


def _design(comparison: Backtest) -> str:
    """Say which periods were scored against which release, and if the models saw revisions."""
    periods, config = scored(comparison.nowcasts)["period"], comparison.config
    words = f"Each {comparison.target.calendar.noun} from {periods.min()} to {periods.max()}"
    every = comparison.nowcasts
    if (every["excluded"] & every["period"].between(periods.min(), periods.max())).any():
        words += f", except {', '.join(config['sample']['exclude'])},"
    words += f" was {prediction(comparison.horizon)} from earlier data and scored against its "
    words += f"{config['outcome']} release."
    return f"{words} {comparison.revisions_sentence}".rstrip()
