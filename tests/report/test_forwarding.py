"""What a desk forwards: the first screen, the briefing and the workbook, in each of the units."""

import datetime as dt
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from mfs_cli.commands.report import _live, made_report
from mfs_cli.commands.study import Study
from mfs_cli.report.figures.path import weekly_news
from mfs_cli.report.text.basis import basis_sentence
from mfs_cli.report.text.changes import moved_sentences
from mfs_cli.report.text.flags import doubt_sentence
from mfs_cli.report.text.live import centre_sentence, live_text
from mfs_cli.report.text.presentation import Presentation
from mfs_cli.report.text.releases import next_sentences
from mfs_cli.report.text.views import judgement_sentence
from tests.desk import STRIKE, write_desk
from tests.economy import mfs, rows

pytestmark = pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A scheduled job that runs on past the release of the quarter that it judged."""
    folder = tmp_path_factory.mktemp("desk")
    target = {"series": "gdp", "label": "Real GDP"}
    config = write_desk(
        folder, target=target, judgement=STRIKE, scenarios={"Slump": {"jobs": -0.1}}
    )
    days = ("2001-03-25", "2001-04-25", "2001-05-25")
    return config, [rows("nowcast", config, "--as-of", e, "--since", folder / "out") for e in days]


def study(config, *overrides):
    return Study(config, config.parent / "out", overrides)


@pytest.fixture(scope="module")
def made(desk):
    return made_report(study(desk[0], "report.units=annualised"))


def annualised(value):
    return 100 * np.expm1(4 * value / 100)


def test_the_first_screen_and_the_briefing_say_the_same_in_the_chosen_units(desk, made):
    (row,) = desk[1][-1]
    title, *paragraphs = made.path.with_name("briefing.md").read_text().strip().split("\n\n")
    assert title == "# Nowcast of Real GDP, as of 2001-05-25" and len(paragraphs) == 2
    first = made.html.split('class="first"')[1].split("</section>")[0]
    for words in (" ".join(paragraphs), re.sub("<[^>]*>", "", first).replace("−", "-")):
        assert f"is nowcast at {row['annualised']:.2f}% at an annual rate" in words
        for name in ("q05", "q95", "model_mean", "previous_mean"):
            assert f"{annualised(row[name]):.2f}%" in words
        assert "It is made up" in words and "The next data are due around 2001-06-20" in words
        assert "Factory output" in words and "previous quarter" not in words
    assert "`" not in made.html.split("<pre>")[0] and "<code>--ahead 2</code>" in made.html
    assert {"path-2001Q1", "path-2001Q2", "scenarios"} <= set(made.figures)


def test_the_briefing_says_when_the_figure_is_due_though_that_is_months_away(made):
    # Quarters come out 40 days after they end.
    assert "The figure for 2001Q2 itself is due around 2001-08-09" in made.briefing


def test_a_path_has_one_outcome_though_the_history_runs_past_the_replay(desk):
    live = _live(study(desk[0]))
    replayed = live.history[live.history["period"] == "2001Q1"].head(1).assign(outcome=9.0)
    assert [row["outcome"] for row in replace(live, path=replayed).trail("2001Q1")] == [9.0, 9.0]


def test_the_page_says_whether_judgement_helped(desk, made):
    row, data = desk[1][1][0], pd.read_parquet(made.path.with_name("live_data.parquet"))
    outcome = data.query("name == 'gdp' and period == '2001Q1'")["value"].item()
    helped = abs(row["mean"] - outcome) < abs(row["model_mean"] - outcome)
    assert f"Judgement helped in {helped:d} of 1 quarter" in made.html


def test_the_workbook_has_numbers_dates_and_no_formula(desk, made):
    book = CalamineWorkbook.from_filelike(io.BytesIO(made.workbook))
    assert {"Nowcast", "Path", "News", "Calendar", "Components", "Scores"} <= set(book.sheet_names)
    path, news = (
        pd.DataFrame(cells[1:], columns=cells[0]).query("period == '2001Q1'")
        for cells in (book.get_sheet_by_name(name).to_python() for name in ("Path", "News"))
    )
    assert list(path["as_of"]) == [dt.date(2001, 3, 25), dt.date(2001, 4, 25)]
    assert list(path["mean"]) == pytest.approx([day[0]["annualised"] for day in desk[1][:2]])
    assert news["impact"].sum() == pytest.approx(path["mean"].diff().iloc[-1])
    # A formula would be read back as its result.
    assert path["reason"].iloc[0] == STRIKE[0]["reason"]


def test_the_history_alone_gives_the_weekly_bars(desk):
    weekly = weekly_news(_live(study(desk[0])).trail("2001Q1"))
    assert {"industry", "labour"} <= set(weekly) and "Not recorded" not in weekly
    assert np.datetime64(int(weekly.index.item()), "D") == np.datetime64("2001-04-26")
    assert weekly.sum().sum() == pytest.approx(desk[1][1][0]["mean"] - desk[1][0][0]["mean"])


def test_growth_on_a_year_before_allows_for_the_quarter_between(desk):
    table = pd.DataFrame(desk[1][1])
    config = study(desk[0], "report.units=yoy").config
    first, second = Presentation.of(config, table).by_target(table)[0]
    assert first["previous_mean"] == pytest.approx(desk[1][0][0]["yoy"])
    assert second["mean"] == pytest.approx(table["yoy"][1])
    assert second["sd"] > 1.2 * table["sd"][1]
    assert second["mean"] - second["model_mean"] == pytest.approx(0, abs=1e-9)
    impacts = {each["source"]: each["impact"] for each in second["changes"]}
    assert impacts["Earlier quarters"] != 0
    moved = sum(each["impact"] for each in second["changes"])
    assert moved == pytest.approx(table["yoy"][1] - table["previous_yoy"][1])


def presented(desk, *overrides, **fields):
    table = pd.DataFrame([{**row, **fields} for row in desk[1][1]])
    return Presentation.of(study(desk[0], *overrides).config, table).by_target(table)[0]


def test_judgement_that_did_not_change_is_no_news(desk):
    kinds = {each["kind"] for day in desk[1][1:] for row in day for each in row["changes"]}
    assert "release" in kinds and "judgement" not in kinds


def test_a_strike_that_is_made_up_leaves_growth_on_a_year_before_as_it_is(desk):
    words = judgement_sentence(presented(desk, "report.units=yoy")[1])
    assert "leaves that as it is (It is made up; and what is carried over from earlier" in words
    assert judgement_sentence(presented(desk, "report.units=annualised")[1]).endswith("made up).")


def test_compounding_is_not_shown_as_an_adjustment(desk):
    apart = [{"name": "Ridge", "mean": -2.0}, {"name": "Loose", "mean": 2.0}]
    fields = {"projections": [{**each, "weight": 0.5} for each in apart], "judgement": []}
    for mean, is_adjusted in ((0.0, False), (0.1, True)):
        shown = presented(desk, "report.units=annualised", **fields, mean=mean, model_mean=mean)
        assert ("adjustment" in basis_sentence(shown)) == is_adjusted


@pytest.mark.parametrize(("effect", "is_named"), [(0.0, False), (0.1, True), (None, True)])
def test_the_first_screen_names_only_doubtful_values_that_bear_on_it(desk, effect, is_named):
    flag = {"source": "jobs", "period": "1996-01", "value": 9.0, "effect": effect, "doubt": 0.9}
    assert ("jobs for 1996-01" in doubt_sentence(presented(desk, flags=[flag]))) == is_named


@pytest.mark.parametrize(("impact", "reason"), [(0.3, "coming out above"), (-0.3, "new figures")])
def test_a_targets_surprise_is_not_the_reason_for_a_move_the_other_way(desk, impact, reason):
    figure = {"period": "2000Q4", "value": 1.0, "expected": 0.0}
    change = {"source": "gdp", "kind": "target", "impact": impact, "releases": [figure]}
    assert reason in moved_sentences(presented(desk, changes=[change])[0])


def test_a_release_after_the_figure_itself_is_not_one_to_watch(desk):
    def due(date, source, impact):
        release = "2001Q1" if source == "gdp" else "2001-03"
        fields = {"date": date, "source": source, "release": release, "impact": impact}
        usual = {"is_target": source == "gdp", "basis": "releases", "overdue": False}
        return {**presented(desk)[0], **fields, **usual}

    coming = [("2001-04-28", "jobs", 0.1), ("2001-04-30", "gdp", np.nan), ("2001-05-07", "ip", 0.9)]
    words = next_sentences([due(*each) for each in coming], "2001Q1")
    assert "Watch jobs" in words and "itself is due on 2001-04-30" in words


def test_judgement_is_as_large_among_the_components_as_in_the_sentence(desk):
    parts = [{"name": "Exports", "contribution": 3.0}, {"name": "Judgement", "contribution": -2.0}]
    row = presented(desk, "report.units=annualised", mean=1.0, model_mean=3.0, components=parts)[0]
    shown = [each["contribution"] for each in row["components"]]
    assert shown == pytest.approx([annualised(3), annualised(1) - annualised(3)])


def test_a_change_is_not_given_as_the_series_own_value(desk):
    row = presented(desk, "target.transform=diff", "target.label=Unemployment")[0]
    assert centre_sentence(row).startswith("The nowcast for the change in Unemployment in 2001Q1")


def test_a_target_on_the_year_before_is_given_in_per_cent(desk):
    settings = "target.transform=yoy", "target.label=CPI"
    row = presented(desk, *settings, mean=100 * np.log(1.6), yoy=60.0)[0]
    assert centre_sentence(row).endswith("2001Q1 is nowcast at 60.00% on a year earlier.")


def test_inflation_is_not_called_growth(desk):
    config = study(desk[0], "target.label=CPI").config
    words = live_text(pd.DataFrame(desk[1][1]), None, "table", config)
    assert words.startswith("CPI inflation in 2001Q1") and "growth" not in words.lower()


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        (["target.transform=diff", "report.units=yoy"], "needs a target that is growth"),
        (["target.rate=period"], "add `transform: none`"),
        (["indicators.jobs.label=sales"], "the same as another series'"),
        (["scenarios.Boom={job: 1}"], "Did you mean 'jobs'"),
        (["scenarios.Boom={jobs: {}}"], "give transformed values"),
    ],
)
def test_a_key_that_cannot_apply_is_refused(desk, settings, advice):
    result = mfs("nowcast", desk[0], *(word for each in settings for word in ("--set", each)))
    assert result.exit_code == 2 and advice in result.stderr
