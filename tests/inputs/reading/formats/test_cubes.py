"""JSON-stat, PC-Axis and SDMX-ML give the series that they hold."""

import json

import pytest

from mfs_cli.config.errors import MfsWarning
from mfs_cli.inputs.reading.survey import survey

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

PERIODS = ["2019-Q1", "2019-Q2", "2019-Q3", "2019-Q4"]
DATA = {"AT": [1.234, 2.345, 3.456, 4.567], "SE": [-5.5, None, 0.0, 8.5]}
FLAT = [*DATA["AT"], *DATA["SE"]]
DIMENSIONS = {
    "unit": {"category": {"label": {"MEUR": "Million euro"}}},
    "geo": {
        "label": "Country",
        "category": {
            "index": {"SE": 1, "AT": 0},
            "label": {"SE": "Sverige (hela)", "AT": "Österreich"},
        },
    },
    "time": {"category": {"index": PERIODS}},
}
SHAPE = {"id": ["unit", "geo", "time"], "size": [1, 2, 4]}
DATASET = {"version": "2.0", "class": "dataset", **SHAPE, "dimension": DIMENSIONS, "value": FLAT}

PX = """CHARSET="ANSI";
CODEPAGE="iso-8859-15";
LANGUAGES="de","en";
NOTE="Revised; see DATA=old";
STUB="geo";
STUB[en]="country";
HEADING="Quartal";
VALUES("geo")="Öster"
"reich","Sverige (hela)";
VALUES[en]("country")="Austria","Sweden";
VALUES("Quartal")="2019K1","2019K2",
"2019K3","2019K4";
TIMEVAL("Quartal")=TLIST(Q1),"20191","20192","20193","20194";
CODES("geo")="AT","SE";
"""
PX_ROWS = "1.234 2.345 3.456 4.567", '-5.5 ".." "-" 8.5'


def sdmx(series, observation):
    body = "".join(
        series.format(
            geo=geo,
            held="".join(
                observation.format(geo=geo, period=period, value="NaN" if value is None else value)
                for period, value in zip(PERIODS, values, strict=True)
            ),
        )
        for geo, values in DATA.items()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<m:Data xmlns:m="http://www.sdmx.org/message" '
        f'xmlns:g="http://www.sdmx.org/generic"><m:Header/><m:DataSet>{body}</m:DataSet></m:Data>'
    ).encode()


def as_json(document):
    return json.dumps(document).encode()


FILES = {
    "JSON-stat 2": as_json(DATASET),
    "JSON-stat, sparse": as_json(
        DATASET | {"value": {str(at): FLAT[at] for at in (7, 6, 4, 0, 1, 2, 3)}}
    ),
    "JSON-stat 1": as_json({"dataset": {"dimension": DIMENSIONS | SHAPE, "value": FLAT}}),
    "JSON-stat collection": as_json({"class": "collection", "link": {"item": [DATASET]}}),
    "PC-Axis": f"{PX}DATA=\n{PX_ROWS[0]}\n{PX_ROWS[1]};\n".encode("iso-8859-15"),
    "PC-Axis with keys": (
        f'{PX}KEYS("geo")=CODES;\nDATA=\n"SE",{PX_ROWS[1]}\n"AT",{PX_ROWS[0]};'.encode()
    ),
    "SDMX-ML 2.1, generic": sdmx(
        '<g:Series><g:SeriesKey><g:Value id="geo" value="{geo}"/></g:SeriesKey>{held}</g:Series>',
        '<g:Obs><g:ObsDimension value="{period}"/><g:ObsValue value="{value}"/>'
        '<g:Attributes><g:Value id="CHANGE" value="{value}"/></g:Attributes></g:Obs>',
    ),
    "SDMX-ML 2.0, generic": sdmx(
        '<g:Series><g:SeriesKey><g:Value concept="geo" value="{geo}"/></g:SeriesKey>{held}'
        "</g:Series>",
        '<g:Obs><g:Time>{period}</g:Time><g:ObsValue value="{value}"/></g:Obs>',
    ),
    "SDMX-ML, structure-specific": sdmx(
        '<Series geo="{geo}" BASE_PER="2015" DECIMALS="3">{held}</Series>',
        '<Obs TIME_PERIOD="{period}" OBS_VALUE="{value}" OBS_STATUS="A" OBS_CONF="F"/>',
    ),
    "SDMX-ML, flat": sdmx(
        "{held}", '<Obs geo="{geo}" TIME_PERIOD="{period}" OBS_VALUE="{value}"/>'
    ),
}


@pytest.mark.parametrize("case", FILES)
def test_each_value_has_its_series_and_period(case, save, read):
    path = save(FILES[case])
    assert len(survey(path)) == 2
    assert read(path, series="AT").values.tolist() == DATA["AT"]
    sweden = read(path, where={"geo": "SE"})
    assert sweden.values.tolist() == [-5.5, 0, 8.5]
    assert sweden.dates.astype(str).tolist() == ["2019-01-01", "2019-07-01", "2019-10-01"]
    if "SDMX" not in case:
        assert read(path, series="Österreich").values.size == 4
        assert read(path, where={"geo": "Sverige (hela)"}).values.size == 3


@pytest.mark.parametrize("status", [{"3": "f"}, [None, None, "p", "f", None, None, None, None]])
def test_a_forecast_in_json_stat_is_left_out(status, read):
    with pytest.warns(MfsWarning, match="forecasts"):
        assert read(as_json(DATASET | {"status": status}), series="AT").values.size == 3


def test_years_and_months_may_be_two_dimensions(read):
    text = 'CHARSET="ANSI";STUB="Jahr";HEADING="Monat";VALUES("Jahr")="2018","2019";'
    text += 'VALUES("Monat")="Januar","Februar","März";CODES("Monat")="1","2","3";DATA=1 2 3 4 5 6;'
    raw = read(text.encode())
    assert (str(raw.dates[3]), raw.values[3]) == ("2019-01-01", 4)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (as_json(DATASET | {"value": FLAT[1:]}), "7 values for 8 cells"),
        (as_json(DATASET | {"value": {"8": 1}}), "not valid JSON-stat"),
        (as_json(DATASET | {"value": {}}), "has no values"),
        (FILES["PC-Axis"][:-6], "7 values for 8 cells"),
        (FILES["SDMX-ML, flat"][:-30], "cut short"),
        (b'<Error xmlns="http://www.sdmx.org/m"><Text>No results</Text></Error>', "'No results'"),
        (FILES["SDMX-ML, flat"].replace(b"\n", b'<!DOCTYPE d [<!ENTITY a "b">]>'), "DOCTYPE"),
    ],
    ids=range(7),
)
def test_a_damaged_file_is_refused(content, said, refusal):
    assert said in refusal(content)


def test_the_federal_reserves_factors_and_missing_values(read):
    rows = [("ND", -9999), ("A", 2.5), ("A", 3.5), ("A", 4.5)]
    body = "".join(
        f'<Obs OBS_STATUS="{status}" OBS_VALUE="{value}" TIME_PERIOD="{period}"/>'
        for period, (status, value) in zip(PERIODS, rows, strict=True)
    )
    for factor in (1, 1000):
        series = f'<Series UNIT_MULT="{factor}">{body}</Series>'
        text = f'<?xml version="1.0"?><CompactData>{series}</CompactData>'
        assert read(text).values.tolist() == [2.5 * factor, 3.5 * factor, 4.5 * factor]


def test_pc_axis_periods_may_be_only_in_timeval(read):
    text = PX.replace('VALUES("Quartal")', 'NOTE("Quartal")') + f"DATA={' '.join(PX_ROWS)};"
    raw = read(text.encode("latin-1"), series="AT")
    assert (raw.frequency, str(raw.dates[0])) == ("Q", "2019-01-01")
    assert raw.values.tolist() == DATA["AT"]
