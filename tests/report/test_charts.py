import io
import warnings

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
from mfs_cli.report.figures.backtest import Race, featured_models
from mfs_cli.report.figures.charts import FILE_NAME, Chart, export
from mfs_cli.report.figures.data import data_charts
from mfs_cli.report.figures.live import live_charts
from mfs_cli.report.figures.synthesis import synthesis_charts
from mfs_cli.report.results import Backtest, Live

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


def race(results, rivals=("near", "Pool")):
    charts = Race(results, "lead2", list(rivals), style.model_lines(rivals)).charts()
    return {chart.name.replace("-lead2", ""): chart for chart in charts}


def drawn(chart):
    """Each line's values, under the name that the legend gives it."""
    names = [entry.get_text() for entry in chart.figure.legends[0].get_texts()]
    lines = chart.figure.axes[0].lines
    return {name: np.asarray(line.get_ydata()) for name, line in zip(names, lines, strict=False)}


@pytest.mark.parametrize("excluded", [False, PERIODS.year == 2020])
def test_the_cumulative_lines_end_at_the_tables_numbers(excluded):
    results = backtest(PANDEMIC, excluded)
    charts, scores = race(results), results.scores.set_index("model")
    for column in ("msne", "lpdr"):
        ends = {model: values[-1] for model, values in drawn(charts[column]).items()}
        assert ends == pytest.approx(scores.loc[["MFS", "near", "Pool"], column].to_dict())


def test_2020_does_not_flatten_the_other_years():
    results = backtest(PANDEMIC)
    charts = race(results)
    for chart in (charts["nowcasts"], *data_charts(results)):
        axes = chart.figure.axes[0]
        low, high = axes.get_ylim()
        assert -3 < low < CALM.min() and CALM.max() < high < 4
        assert "−30" in [note.get_text() for note in axes.texts]
    assert charts["msne"].figure.axes[0].get_yscale() == "log"
    without = backtest(PANDEMIC, PERIODS == "2020Q2").scores.set_index("model")
    assert drawn(charts["msne-ordinary"])["Pool"][-1] == pytest.approx(without.loc["Pool", "msne"])
    assert "2020Q2" in charts["msne-ordinary"].caption
    assert all(FILE_NAME.fullmatch(f"{chart.name}.png") for chart in charts.values())
    assert "msne-ordinary" not in race(backtest(CALM))


def test_a_few_models_stand_for_the_rest_unless_the_config_names_others():
    results = backtest(CALM)
    assert featured_models(results, None) == ["VAR Ave.", "near", "far", "Pool"]
    with pytest.warns(MfsWarning, match="'nearr'"):
        assert featured_models(results, ("VAR a", "nearr", "MFS")) == ["VAR a"]


def test_models_differ_in_grey_print_too():
    lines = style.model_lines(list("abcdefg"))
    assert len({lines[name]["color"] for name in lines}) == 8
    assert len({lines[name]["linestyle"] for name in "abcdefg"}) == 7


def test_coefficients_and_pairs_follow_their_names_when_a_projection_joins_late():
    matrix = [1, 0.2, 0.3, 0.2, 1, 0.4, 0.3, 0.4, 1]
    synthesis = pd.DataFrame(
        [
            ("2010Q1", ["Intercept", "a", "c"], [0.1, 0.4, 0.6], [1, 0.5, 0.5, 1]),
            ("2010Q2", ["Intercept", "a", "b", "c"], [0.1, 0.2, 0.3, 0.5], matrix),
        ],
        columns=["period", "terms", "coefficients", "r_squared"],
    ).assign(timing="lead2", mean=0.5)
    weights, pairs = map(drawn, synthesis_charts(synthesis, "lead2", style.model_lines("abc"), ""))
    np.testing.assert_equal(weights, {"a": [0.4, 0.2], "b": [np.nan, 0.3], "c": [0.6, 0.5]})
    expected = {"a & b": [np.nan, 0.2], "a & c": [0.5, 0.3], "b & c": [np.nan, 0.4]}
    np.testing.assert_equal(pairs, expected)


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
    _, path, moved = live_charts(Live(data(CALM), CONFIG, "0", nowcast(*days[0]), history, changes))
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
