"""Publishers that mistype a date, and then put it right."""

from datetime import timedelta

import pytest

from mfs_cli.commands.fetch import fetch
from mfs_cli.config.errors import MfsWarning
from mfs_cli.inputs.fetching import web
from tests.inputs.fetching.published import DAY, LEVELS, as_csv, configure, history, known, mfs

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")


LATER = DAY + timedelta(3)


@pytest.fixture(params=["url", "keyless", "keyed"])
def source(request, publisher, monkeypatch):
    """A config, and a function that publishes a day's vintage of its target."""
    if request.param == "keyed":
        monkeypatch.setenv("FRED_API_KEY", publisher.key)
    publisher.series = {"IP": {}, "OK": {"2020-01-01": history(60)}}

    def publish(day, values):
        publisher.series["IP"][str(day)] = dict(sorted(values.items()))
        publisher.files["/ip"] = as_csv(dict(sorted(values.items())))

    where = f"url: '{publisher.url}/ip'" if request.param == "url" else "fred: IP"
    return configure(f"{{{where}, frequency: M}}", "indicators: {x: {fred: OK}}"), publish


@pytest.mark.parametrize(
    ("typed", "corrected", "warning"),
    [
        ("2030-02-01", history(62), "withdrawn"),
        ("2030-02-01", history(61), "withdrawn"),
        ("2020-04-01", history(62), "withdrawn"),
        ("2002-02-01", history(62), "now starts in 2015-01"),
    ],
    ids=["future", "future, deleted", "past", "before the first"],
)
def test_a_corrected_date_is_taken_and_the_old_vintage_kept(source, typed, corrected, warning):
    config, publish = source
    mistyped = history(61) | {typed: float(LEVELS[61])}
    publish(DAY, mistyped)
    fetch(config, today=DAY)
    publish(LATER, corrected)
    with pytest.warns(MfsWarning, match=warning):
        fetch(config, today=LATER)
    fetch(config, today=LATER + timedelta(1))
    assert (known(config, DAY), known(config)) == (mistyped, corrected)


def test_a_future_date_does_not_hide_a_download_that_is_cut_short(source):
    config, publish = source
    publish(DAY, history(61) | {"2030-02-01": 1.0})
    fetch(config, today=DAY)
    publish(LATER, history(59))
    with pytest.raises(web.DownloadError, match="may be cut short"):
        fetch(config, today=LATER)


def test_a_withdrawn_value_is_accepted_as_the_error_advises(source):
    config, publish = source
    publish(DAY, history(62))
    fetch(config, today=DAY)
    publish(LATER, history(61))
    refused = mfs("fetch", "c.yaml")
    assert refused.exit_code == 1
    assert mfs("fetch", "c.yaml", "--accept-shorter", "x").exit_code == 1
    assert mfs("fetch", "c.yaml", "--accept-shorter", "nothing").exit_code == 2
    advice = refused.stderr.split("`")[1].split()
    assert mfs("fetch", "c.yaml", *advice).exit_code == mfs("fetch", "c.yaml").exit_code == 0
    assert (known(config, DAY), known(config)) == (history(62), history(61))
