"""Real exports against the counts and last values that their README records."""

import numpy as np
import pandas as pd
import pytest

from mfs_cli.inputs.reading.series import read_series
from mfs_cli.inputs.reading.survey import survey

ECB = "QSA.Q.N.AT.W0.S1M.S1.N.L.LE.F4.T._Z.XDC_R_B1GQ_CY._T.S.V.N._T"
# Ways to select the README's series, for files that hold several. The rest need no key.
SELECTIONS = {
    "fredgraph_old_multi_quarterly.csv": [{"series": "a939rx0q048sbea"}],
    "fred_GDPC1.xls": [{}, {"sheet": "FRED Graph"}, {"series": "GDPC1"}],
    "fred_GDPC1.xlsx": [{}, {"sheet": "quarterly"}, {"series": "GDPC1"}],
    "fred_api_observations_UNRATE.json": [{}, {"series": "value"}, {"series": "UNRATE"}],
    "alfred_PAYEMS_change_12_vintages.csv": [{}, {"series": "PAYEMS_CHG_20220107"}],
    "eurostat_sdmx_gdp_all_countries.csv.gz": [
        {"where": {"geo": "DE"}},
        {"series": "DE"},
        {"series": "OBS_VALUE", "where": {"GEO ": " de"}},
        {"series": "B1GQ", "where": {"geo": "DE", "s_adj": "NSA"}},
    ],
    "eurostat_sdmx_hicp_euro_area.csv": [{"where": {"coicop": "CP00"}}, {"series": "CP00"}],
    "eurostat_bond_yields_wide_flags.tsv": [
        {"where": {"geo": "DE"}},
        {"series": "DE"},
        {"series": "M,MCBY,DE"},
        {"series": "MCBY", "where": {"geo": "de", "freq": "M"}},
    ],
    "ecb_portal_household_loans_quarterly_multi.csv": [{"series": ECB}, {"series": "AT"}],
    "bundesbank_usd_eur_daily_german.csv": [{}, {"series": "BBEX3.D.USD.EUR.BB.AC.000"}],
    "destatis_genesis_cpi_table_german.csv": [
        {"series": "Verbraucherpreisindex"},
        {"series": "2020=100"},
    ],
    "destatis_genesis_cpi_flat_german.csv": [
        {"where": {"value_unit": "2020=100"}},
        {"series": "value", "where": {"value_unit": "2020=100"}},
        {"series": "Verbraucherpreisindex"},
    ],
    "oecd_explorer_output_gap_mixed_freq_french_labels.csv": [
        {},
        {"where": {"FREQ": "Q"}},
        {"frequency": "Q"},
        {"series": "GAP"},
    ],
    "ons_timeseries_unemployment_MGSX_stacked.csv": [{}, {"series": "MGSX", "frequency": "M"}],
    "ons_long_v4_monthly_gdp.csv.gz": [{"where": {"sic-unofficial": "A--T"}}, {"series": "A--T"}],
}


def readme_rows(shared):
    lines = (shared / "formats" / "README.md").read_text().splitlines()
    return [
        [cell.strip(" `") for cell in line.split("|")[1:]] for line in lines if line[:3] == "| `"
    ]


def first_day(text):
    if "Q" in text:
        return pd.Period(text.replace(" ", "").replace("-", ""), "Q").start_time
    return pd.to_datetime(text, format="%b-%y") if text[0].isalpha() else pd.Timestamp(text)


def test_every_file_matches_its_readme(shared, read):
    rows = readme_rows(shared)
    assert len(rows) == len(list((shared / "formats").iterdir())) - 1
    for name, frequency, _, first, last, count, value, *_ in rows:
        finest = frequency.split(",")[-2 if "," in frequency else 0].split()[-1][0].upper()
        expected = finest, first_day(first), first_day(last), int(count)
        for keys in SELECTIONS.get(name, [{}]):
            series = read(shared / "formats" / name, **keys).vintage()
            found = series.frequency, series.dates[0], series.dates[-1], series.values.size
            assert found == expected, (name, keys)
            assert series.values[-1] == float(value.replace(",", ".")), (name, keys)


@pytest.mark.filterwarnings("ignore::mfs_cli.config.errors.MfsWarning")
def test_each_surveyed_spec_selects_its_series(shared):
    counts = {}
    for name, *_ in readme_rows(shared):
        found = survey(shared / "formats" / name)
        counts[name[:22]] = len(found)
        again = read_series({str(at): spec for at, (spec, _) in enumerate(found)})
        for (_, series), other in zip(found, again.values(), strict=True):
            np.testing.assert_array_equal(series.values, other.values)
    assert {count for count in counts.values() if count > 1} == {3, 5, 10, 27, 30, 31, 44}


def test_the_revision_table_equals_what_pandas_reads(shared, read, tmp_path):
    parquet = shared / "data" / "us_vintages.parquet"
    table = pd.read_parquet(parquet)
    table.to_csv(tmp_path / "vintages.csv", index=False)
    for file, name in ((parquet, "GDPC1"), (parquet, "RPI"), (tmp_path / "vintages.csv", "RPI")):
        rows = table[table["series"] == name].sort_values(["date", "vintage"])
        series = read(file, series=name)
        np.testing.assert_array_equal(series.values, rows["value"])
        np.testing.assert_array_equal(series.dates, rows["date"].to_numpy("datetime64[D]"))
        np.testing.assert_array_equal(series.vintages, rows["vintage"].to_numpy("datetime64[D]"))


def test_stacked_quarters_can_be_chosen(shared, read):
    file = shared / "formats" / "ons_timeseries_unemployment_MGSX_stacked.csv"
    series = read(file, frequency="Q")
    assert (series.values.size, series.values[0], series.values[-1]) == (205, 3.8, 3.7)
