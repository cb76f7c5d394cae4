"""A forecast is no published figure, and a unit multiplier is applied."""

import pytest

from mfs_cli.config.errors import MfsWarning

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

PERIODS = ["2019-Q1", "2019-Q2", "2019-Q3", "2019-Q4"]


def flagged(header, *flags):
    rows = zip(PERIODS, flags, strict=True)
    return [f"TIME_PERIOD,OBS_VALUE,{header}", *(f"{p},{p[-1]}.5,{flag}" for p, flag in rows)]


def ending(last):
    return ["date,x", "2019-Q1,1.5", "2019-Q2,2.5", "2019-Q3,3.5", last]


FORECASTS = {
    "SDMX": flagged("OBS_STATUS", "A", "A", "P", "F"),
    "with its label": flagged("OBS_STATUS: Status", "A: Normal", "", "", "F: Forecast value"),
    "Eurostat's CSV": flagged("OBS_FLAG", "", "", "p", "bf"),
    "no header": flagged("", "", "", "p", "f"),
    "in words": flagged("kind", "Actual", "Actual", "Actual", "Forecast"),
    "Eurostat's TSV": ["\t".join(["unit,geo\\TIME", *PERIODS]), "I,AT\t1.5\t2.5 b\t3.5 p\t4.5 f"],
    "Eurostat's workbook": ["TIME," + ",,".join(PERIODS) + ",", "Austria,1.5,,2.5,,3.5,p,4.5,f"],
    "after the value": ending("2019-Q4,4.5 (F)"),
    "after the period": ending("2019-Q4 (f),4.5"),
    "joined to the period": ending("2019Q4F,4.5"),
    "in square brackets": ending("2019Q4 [f],4.5"),
    "two codes": flagged("OBS_STATUS", "A", "A", "A", "A+F"),
    "A and F under any header": flagged("A/F", "A", "A", "A", "F"),
    "someone's forecast": flagged("note", "", "above forecast", "", "Staff projections"),
    "a dated forecast": flagged(
        "note", "", "up from forecast", "", "IMF staff forecast (May 2019)"
    ),
    "as a participle": flagged("Tipo", *["Observado"] * 3, "Proyectado"),
    "abbreviated": ending("2019Q4 fcst,4.5"),
    "in Spanish": flagged("Estado", *["Definitivo"] * 3, "Pronóstico"),
    "a column of 0 and 1": flagged("is_forecast", 0, 0, 0, 1),
    "not actual": flagged("is_actual", True, True, True, False),
    "not observed": flagged("Observed", "yes", "yes", "yes", "no"),
    "a column of booleans": flagged("Forecast", False, False, False, True),
}


@pytest.mark.parametrize("case", FORECASTS)
def test_a_forecast_is_left_out(case, read):
    with pytest.warns(MfsWarning, match=r"flagged as forecasts \(1 in all\)"):
        assert read(FORECASTS[case]).values.tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    "lines",
    [
        flagged("CONF_STATUS", "", "", "F", "F"),
        flagged("OBS_CONF", "", "", "F", "F"),
        flagged("status", "F", "F", "F", "P"),
        flagged("OBS_STATUS", "A", "B", "P", "E"),
    ],
)
def test_free_final_and_estimated_values_stay(lines, read):
    assert read(lines).values.size == 4


def test_a_flag_speaks_of_its_own_column(read):
    rows = [f"{period},1.5,,2.5,{'f' * (period == PERIODS[-1])}" for period in PERIODS]
    assert read(["date,a,flag,b,flag", *rows], series="a").values.size == 4


@pytest.mark.parametrize(
    "lines",
    [
        [",Actual,,Forecast,", f",{','.join(PERIODS)}", "a,1.5,2.5,3.5,4.5"],
        ["date,a", "2019Q1,1.5", "2019Q2,2.5", "Forecast,", "2019Q3,3.5", "2019Q4,4.5"],
        ["date,a,b,kind", *(f"{p},{p[-1]}.5,9.5,{'forecast' * (p > PERIODS[1])}" for p in PERIODS)],
    ],
    ids=["a merged heading", "a heading row", "one flag for the row"],
)
def test_one_flag_may_cover_several_values(lines, read):
    with pytest.warns(MfsWarning, match=r"flagged as forecasts \(2 in all\)"):
        assert read(lines, series="a").values.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    "scale", [("SCALAR_FACTOR", "thousands", "millions"), ("Multiplier", 1, 1000), ("Scale", 3, 6)]
)
def test_a_changing_scale_gives_the_newest_units(scale, read):
    header, old, new = scale
    raw = read(flagged(header, old, old, new, new))
    assert raw.values == pytest.approx([0.0015, 0.0025, 3.5, 4.5], rel=1e-12)


@pytest.mark.parametrize("units", [("3", "6"), ("3: Thousands", "6: Millions"), ("", "Thousands")])
def test_a_unit_multiplier_is_applied(units, read):
    scale = 1000 if units[0] else 1
    raw = read(flagged("UNIT_MULT", units[0], units[0], units[1], units[1]))
    assert (raw.values / scale).tolist() == [1.5, 2.5, 3500, 4500]


def test_an_unknown_multiplier_is_refused(refusal):
    assert "row 5: the unit multiplier 'lots'" in refusal(flagged("UNIT_MULT", 3, 3, 3, "lots"))
