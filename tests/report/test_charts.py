import io
import warnings
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from mfs_cli.config.errors import MfsWarning
from mfs_cli.evaluation.scores import score
from mfs_cli.evaluation.summaries import summarise
from mfs_cli.numerics.density import Density
from mfs_cli.report.figures import style
from mfs_cli.report.figures.backtest import TimingFigures, featured_models
from mfs_cli.report.figures.basis import basis_charts
from mfs_cli.report.figures.charts import FILE_NAME, Chart, export
from mfs_cli.report.figures.data import data_charts, featured_indicators
from mfs_cli.report.figures.live import change_charts, fan_chart
from mfs_cli.report.figures.path import path_chart
from mfs_cli.report.figures.synthesis import moves, synthesis_charts, synthesis_note
from mfs_cli.report.results import Backtest, Live
from mfs_cli.series.periods import calendar_of

PERIODS = pd.period_range("2010Q1", "2024Q4", freq="Q")
CONFIG = {"sample": {"start": None, "end": None}}
CALM = np.random.default_rng(0).normal(0.5, 0.5, 60)
PANDEMIC = np.where(PERIODS == "2020Q2", -30.0, CALM)
MODELS = {
    "near": ("projection", "", 0.3),
    "far": ("projection", "", 0.9),
    "VAR a": ("benchmark", "VAR", 0.6),
    "VAR Ave.": ("benchmark", "VAR", 0.5),
    "Pool": ("pool", "", 0.4),
    "MFS": ("synthesis", "", 0.35),
}


@pytest.fixture(autouse=True)
def house_style():
    with style.house_style():
        yield


def data(values):
    return pd.DataFrame(
        {"period": PERIODS.astype(str), "date": PERIODS.start_time, "value": values}
    ).assign(name="GDP", role="target", transform="log_diff", frequency="Q")


def backtest(outcomes, excluded=False):
    generator = np.random.default_rng(1)
    nowcasts = pd.concat(
        pd.DataFrame(summarise([Density.student(m, sd, 5) for m in means], outcomes)).assign(
            timing="lead2",
            model=model,
            role=role,
            target="GDP",
            horizon=0,
            family=family,
            period=PERIODS.astype(str),
            outcome=outcomes,
            excluded=excluded,
        )
        for model, (role, family, sd) in MODELS.items()
        for means in [CALM + generator.normal(0, sd, 60)]
    )
    return Backtest(data(outcomes), CONFIG, "0", pd.DataFrame(), nowcasts, score(nowcasts, 0), ())


def comparison(results, rivals=("near", "Pool")):
    charts = TimingFigures(results, "lead2", list(rivals), style.model_lines(rivals)).charts()
    return {chart.name.replace("-lead2", ""): chart for chart in charts}


def drawn(chart):
    """Each line's values, under the name that the legend gives it."""
    names = [entry.get_text() for entry in chart.figure.legends[0].get_texts()]
    lines = chart.figure.axes[0].lines
    return {name: np.asarray(line.get_ydata()) for name, line in zip(names, lines, strict=False)}


@pytest.mark.parametrize("excluded", [False, PERIODS.year == 2020])
def test_the_cumulative_lines_end_at_the_tables_numbers(excluded):
    results = backtest(PANDEMIC, excluded)
    charts, scores = comparison(results), results.scores.set_index("model")
    for column in ("msne", "lpdr"):
        ends = {model: values[-1] for model, values in drawn(charts[column]).items()}
        assert ends == pytest.approx(scores.loc[["MFS", "near", "Pool"], column].to_dict())


def test_2020_does_not_flatten_the_other_years():
    results = backtest(PANDEMIC)
    charts = comparison(results)
    for chart in (charts["nowcasts"], *data_charts(results, [])):
        axes = chart.figure.axes[0]
        low, high = axes.get_ylim()
        assert -3 < low < CALM.min() and CALM.max() < high < 4
        assert "−30" in [note.get_text() for note in axes.texts]
    assert charts["msne"].figure.axes[0].get_yscale() == "log"
    without = backtest(PANDEMIC, PERIODS == "2020Q2").scores.set_index("model")
    assert drawn(charts["msne-ordinary"])["Pool"][-1] == pytest.approx(without.loc["Pool", "msne"])
    assert "2020Q2" in charts["msne-ordinary"].caption
    assert all(FILE_NAME.fullmatch(f"{chart.name}.png") for chart in charts.values())
    assert "msne-ordinary" not in comparison(backtest(CALM))


def test_a_few_models_stand_for_the_rest_unless_the_config_names_others():
    results = backtest(CALM)
    assert featured_models(results, None) == ["VAR Ave.", "near", "far", "Pool"]
    with pytest.warns(MfsWarning, match="'nearr'"):
        assert featured_models(results, ("VAR a", "nearr", "MFS")) == ["VAR a"]


def test_models_differ_in_grey_print_too():
    lines = style.model_lines(list("abcdefg"))
    assert len({lines[name]["color"] for name in lines}) == 8
    assert len({lines[name]["linestyle"] for name in "abcdefg"}) == 7


def learned(rows):
    """A backtest whose synthesis has these terms, coefficients and R², one row a quarter."""
    synthesis = pd.DataFrame(rows, columns=["terms", "coefficients", "r_squared"])
    synthesis = synthesis.assign(period=PERIODS[: len(rows)].astype(str), timing="lead2")
    synthesis["mean"] = CALM[: len(rows)]
    results = Backtest(data(CALM), CONFIG, "0", synthesis, pd.DataFrame(), pd.DataFrame(), ())
    charts = synthesis_charts(results, "lead2", style.model_lines("abc"))
    return list(charts), synthesis_note(results, "lead2")


def test_coefficients_and_pairs_follow_their_names_when_a_projection_joins_late():
    matrix = [1, 0.2, 0.3, 0.2, 1, 0.4, 0.3, 0.4, 1]
    early = (["Intercept", "a", "c"], [0.1, 0.4, 0.7], [1, 0.5, 0.5, 1])
    late = (["Intercept", "a", "b", "c"], [0.1, 0.2, 0.3, 0.5], matrix)
    charts, note = learned([early] * 10 + [late] * 10)
    weights, pairs = ({k: line[9:11] for k, line in drawn(chart).items()} for chart in charts)
    np.testing.assert_equal(weights, {"a": [0.4, 0.2], "b": [np.nan, 0.3], "c": [0.7, 0.5]})
    expected = {"a & b": [np.nan, 0.2], "a & c": [0.5, 0.3], "b & c": [np.nan, 0.4]}
    np.testing.assert_equal(pairs, expected)
    assert len(charts[0].figure.axes) == 2
    assert "are free" in note and "not drawn" not in note


def test_weights_on_the_simplex_are_stacked_under_their_own_colours():
    rows = [
        (["Intercept", "a", "b"], [1e-4 * w, w, 1 - w], [np.nan] * 4)
        for w in np.linspace(0.5, 0.9, 20)
    ]
    (chart,), note = learned(rows)
    (axes,) = chart.figure.axes
    bottom, _ = axes.collections
    assert bottom.get_paths()[0].vertices[:, 1].max() == pytest.approx(0.5)
    assert matplotlib.colors.same_color(bottom.get_facecolor()[0], style.COLOURS[1])
    assert note == "The weights of MFS are never negative, and add up to one."


def test_flat_lines_and_jitter_are_described_and_not_drawn():
    jitter = np.random.default_rng(0).uniform(0, 0.2, 60)
    charts, note = learned([(["Intercept", "a", "b"], [0, 0.5, 0.5], [1, r, r, 1]) for r in jitter])
    assert charts == []
    assert "(all 0.50)" in note and "(all from 0.00 to 0.20)" in note
    drift = np.linspace(0, 1, 60)
    assert moves(pd.DataFrame(jitter + 0.3 * drift)) and not moves(pd.DataFrame(0.02 * drift))


def live(periods, horizons, **columns):
    densities = [Density.student(0.1 * index, 0.5) for index in range(len(periods))]
    rows = pd.DataFrame(summarise(densities, np.array([np.nan]))).assign(
        period=periods,
        horizon=horizons,
        as_of="2025-02-01",
        annualised=1.0,
        target="GDP",
        **columns,
    )
    return Live(data(CALM), CONFIG, "0", rows, rows, pd.DataFrame(columns=["target", "period"]))


def test_the_fan_tells_the_nowcast_from_the_periods_ahead():
    fan = fan_chart(live(["2025Q1", "2025Q2", "2025Q3"], [0, 1, 2]))
    nowcast, forecast = (line for line in fan.figure.axes[0].lines if line.get_marker() == "D")
    np.testing.assert_allclose(nowcast.get_xydata(), [[2025.125, 0]], atol=1e-12)
    np.testing.assert_allclose(forecast.get_xydata(), [[2025.375, 0.1], [2025.625, 0.2]])
    assert {each.get_text() for each in fan.figure.axes[0].texts} >= {"0.00", "0.10", "0.20"}


@pytest.mark.parametrize("period", ["2008", "2008Q4", "2008-12"])
def test_a_periods_label_stands_under_its_point(period):
    calendar, (x,) = calendar_of(period), style.years([period])
    _, axes = style.new_axes("", "")
    axes.set_xlim(x - 4.2 / calendar.per_year, x + 0.2 / calendar.per_year)
    style.time_axis(axes, calendar)
    assert (axes.get_xticks()[-1], axes.get_xticklabels()[-1].get_text()) == (x, period)


def test_the_basis_figures_show_each_mean_weight_and_contribution():
    projections = [
        {"name": n, "mean": m, "weight": w} for n, m, w in [("a", 1, 0.2), ("b", -1, 0.8)]
    ]
    drivers = [{"name": "jobs", "contribution": -0.3}]
    dots, bars = basis_charts(live(["2025Q1"], [0], projections=[projections], drivers=[drivers]))
    axes = dots.figure.axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["b", "a"]
    assert [label.get_text() for label in axes.child_axes[0].get_yticklabels()] == ["0.80", "0.20"]
    assert axes.collections[0].get_offsets().tolist() == [[-1, 0], [1, 1]]
    assert [bar.get_width() for bar in bars.figure.axes[0].patches] == [-0.3]
    assert list(basis_charts(live(["2025Q1"], [0]))) == []


def test_a_large_panel_shows_the_drivers_and_then_the_closest_indicators():
    noise = np.random.default_rng(2).normal(size=(40, 60))
    noise[7], noise[8] = -CALM, 1.0
    others = [data(row).assign(name=f"s{i}", role="indicator") for i, row in enumerate(noise)]
    record = live(["2025Q1"], [0], drivers=[[{"name": "s30", "contribution": 1}]])
    names = featured_indicators(replace(record, data=pd.concat([record.data, *others])))
    assert names[:2] == ["s30", "s7"] and len(names) == 9


def test_the_path_stops_at_the_newest_nowcast_and_the_bars_add_up():
    def nowcast(day, mean):
        summary = pd.DataFrame(summarise([Density.student(mean, 0.5)], np.array([np.nan])))
        return summary.assign(
            period="2025Q1", as_of=day, annualised=4 * mean, target="GDP", horizon=0
        )

    days = [("2025-02-28", 0.6), ("2025-01-31", 0.2), ("2025-01-31", 0.3), ("2025-03-31", 0.9)]
    history = pd.concat(nowcast(*day) for day in days)
    impacts = np.linspace(-0.1, 0.14, 15)
    changes = pd.DataFrame({"impact": impacts, "kind": ["release"] * 14 + ["refit"]}).assign(
        period="2025Q1", since="2025-01-31", source="x", target="GDP"
    )
    record = Live(data(CALM), CONFIG, "0", nowcast(*days[0]), history, changes)
    path, (moved,) = path_chart(record.trail("2025Q1")), change_charts(record)
    assert drawn(path)["Nowcast"].tolist() == [0.3, 0.6, 0.6]
    *parts, refit, total = (bar.get_width() for bar in moved.figure.axes[0].patches)
    assert (refit, sum(parts) + refit, total) == pytest.approx((0.14, 0.3, 0.3))
    assert "from 0.300 to 0.600" in moved.caption


def lines_named(*names):
    figure, axes = style.new_axes("Title", "Units")
    style.legend(figure, [(style.label(name), axes.plot([0, 1])[0]) for name in names])
    return Chart("fan", figure, "")


def test_names_stay_text_whatever_the_users_matplotlib_settings():
    names = [r"$\nonsense$", "_hidden", "50% <b>", "a\nb"]
    with matplotlib.rc_context({"text.usetex": True}), style.house_style():
        chart = lines_named(*names)
        export(chart)
    assert [name.strip() for name in drawn(chart)] == [*names[:3], r"a\nb"]


@pytest.mark.parametrize("length", [3, 14, 22, 300])
def test_the_legend_stays_inside_the_figure(length):
    chart = lines_named(*(f"{'W' * length}{index}" for index in range(9)))
    export(chart)
    box = chart.figure.legends[0].get_window_extent()
    assert box.x0 >= 0 and box.x1 <= chart.figure.bbox.width
    assert len(drawn(chart)) == 9


def test_letters_that_no_font_has_give_one_warning():
    with warnings.catch_warnings(record=True) as caught, style.house_style():
        export(lines_named("\U00013000\U00013001"))
    assert [warning.category for warning in caught] == [MfsWarning]


def test_exports_are_repeatable_and_white():
    first, second = export(lines_named("a")), export(lines_named("a"))
    assert first == second
    assert first.pdf.startswith(b"%PDF") and b"/Type3" not in first.pdf
    image = Image.open(io.BytesIO(first.png)).convert("RGB")
    assert (image.size, image.getpixel((0, 0))) == ((1080, 720), (255, 255, 255))
