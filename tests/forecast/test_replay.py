"""A model that is not a filter gets its history from past information sets."""

import numpy as np
import pandas as pd
import pytest

import mfs_cli
from mfs_cli.config.errors import ModelWarning
from mfs_cli.series.periods import QUARTERLY
from tests.economy import levels, revision_table

FITS = []
CONFIG = {
    "target": {"series": "gdp"},
    "indicators": {"jobs": {}},
    "sample": {"evaluation_start": "2015Q1", "end": "2015Q4"},
    "leads": [2],
}


class LastFigure(mfs_cli.Model):
    """Its location is the last figure, and its scale names the period in which it was fitted."""

    fails_in: str | None = None

    def fit(self, information):
        FITS.append(information.origin)
        return information.origin

    def predict(self, information, fitted):
        if information.calendar.label(information.origin) == self.fails_in:
            raise ZeroDivisionError("no luck")
        return mfs_cli.Density.student(information.target.values[-1], fitted / 8000)


def project(model, data=None, out=None, **keys):
    config = {**CONFIG, "projections": {"AR": {"kind": "ar"}, "mine": model}, **keys}
    table = mfs_cli.project(config, data=levels() if data is None else data, out=out, jobs=1)
    return table[table["model"] == "mine"]


def test_each_past_nowcast_saw_only_its_own_vintage():
    table = revision_table(levels())
    rows = project(LastFigure(), table, months=[2]).query("origin == '2015Q4'").set_index("period")
    gdp = table[
        (table["series"] == "gdp") & (table["vintage"] <= pd.Timestamp("2010-05-31").date())
    ]
    then = gdp.sort_values("vintage").groupby("date")["value"].last()
    assert rows.loc["2010Q2", "location"] == pytest.approx(100 * np.log(then).diff().iloc[-1])
    assert rows.loc["2010Q2", "location"] != pytest.approx(rows.loc["2010Q1", "outcome"])


def test_the_past_is_refitted_at_the_interval_and_the_nowcast_always():
    rows = project(LastFigure(refit_every=8))
    fitted, period = np.round(8000 * rows["scale"]), rows["period"].map(QUARTERLY.parse)
    own = rows["period"] == rows["origin"]
    assert (fitted == np.where(own, period, period // 8 * 8)).all()


def test_replays_are_cached_by_model(tmp_path):
    project(LastFigure(), out=tmp_path)
    FITS.clear()
    project(LastFigure(), out=tmp_path, standardise=True, synthesis={"kind": "pool"})
    both = {"mine": LastFigure(), "other": {"kind": "umidas"}}
    project(None, out=tmp_path, projections=both)
    assert not FITS
    project(LastFigure(refit_every=2), out=tmp_path)
    assert FITS


def test_a_model_that_fails_is_left_out_there_with_a_warning():
    with pytest.warns(ModelWarning, match="mine failed for 2015Q2 at lead2.*no luck"):
        rows = project(LastFigure(fails_in="2015Q2"))
    assert list(rows["origin"].unique()) == ["2015Q1", "2015Q3", "2015Q4"]
    assert "2015Q2" not in set(rows["period"])


@pytest.mark.parametrize("kind", ["umidas", "mfvar"])
def test_a_benchmark_kind_says_the_same_as_a_projection(tmp_path, kind):
    model = {"kind": kind}
    config = {**CONFIG, "projections": {"mine": model}, "benchmarks": {"rival": model}}
    mfs_cli.run(config | {"synthesis": {"kind": "pool"}}, data=levels(), out=tmp_path)
    table = pd.read_parquet(tmp_path / "nowcasts.parquet").set_index(["model", "period"])
    pd.testing.assert_series_equal(table.loc["mine", "crps"], table.loc["rival", "crps"])
