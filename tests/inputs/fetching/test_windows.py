"""Publishers that send only their latest periods."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from mfs_cli.commands.fetch import fetch
from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.inputs.fetching import fred
from tests.inputs.fetching.published import (
    DAY,
    MONTHS,
    as_csv,
    configure,
    history,
    known,
)

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")


RELEASES = {end: date(2019, 1, 15) + timedelta(30 * (end - 48)) for end in range(48, 65)}


def release(end, start, scale=1.0):
    return {str(RELEASES[end]): history(end, start, scale)}


@pytest.fixture
def keyed(publisher, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", publisher.key)


@pytest.mark.parametrize("transform", ["log_diff", "diff"])
@pytest.mark.parametrize("past_vintages", ["cut", "emptied", "gone"])
def test_a_publisher_that_cuts_its_past_vintages_takes_nothing_from_ours(
    publisher, keyed, monkeypatch, transform, past_vintages
):
    monkeypatch.setattr(fred, "VINTAGES_A_REQUEST", 3)
    config = configure(f"{{fred: IP, transform: {transform}}}")
    # Each vintage's last value is revised in the next.
    whole = {end: history(end) | {MONTHS[end - 1]: 50.0 + end} for end in RELEASES}
    for last, start in [(58, 0), (60, 52), (64, 56)]:
        vintages = {}
        for end in range(48 if past_vintages != "gone" or not start else last - 1, last + 1):
            left = {day: value for day, value in whole[end].items() if day >= MONTHS[start]}
            blank = dict.fromkeys(whole[end], ".") if past_vintages == "emptied" else {}
            vintages[str(RELEASES[end])] = blank | left
        publisher.series["IP"] = vintages
        fetch(config, today=RELEASES[last])
    for end in [*range(48, 61), 63, 64]:
        assert known(config, RELEASES[end]) == pytest.approx(whole[end]), end


@pytest.mark.parametrize("file", ["", "file: ip.csv,"])
def test_vintages_of_a_year_each_are_chained_into_one_history(publisher, keyed, file):
    Path("ip.csv").write_text(as_csv(history(50)))
    config = configure(f"{{{file} fred: IP}}")
    publisher.series["IP"] = {}
    for end in RELEASES:
        publisher.series["IP"] |= release(end, end - 12, scale=1 + end // 55)
        if end in (56, 57, 64):
            fetch(config, today=RELEASES[end])
    for end, day in RELEASES.items():
        expected = history(end, 0 if file else 36, scale=1 + end // 55)
        assert known(config, day) == pytest.approx(expected, rel=1e-12)


def test_a_key_keeps_what_was_fetched_without_one(publisher, monkeypatch):
    config = configure("{fred: IP}")
    publisher.series["IP"] = release(60, 0)
    fetch(config, today=RELEASES[60])
    monkeypatch.setenv("FRED_API_KEY", publisher.key)
    publisher.series["IP"] = release(58, 40) | release(60, 40) | release(62, 40, scale=2)
    fetch(config, today=RELEASES[62])
    for end, scale in [(58, 1), (60, 1), (62, 2)]:
        assert known(config, RELEASES[end]) == pytest.approx(history(end, scale=scale))


@pytest.mark.parametrize("key", [False, True])
@pytest.mark.parametrize("file", ["", "file: ip.csv,"])
def test_vintages_of_one_month_each_add_up(publisher, monkeypatch, key, file):
    monkeypatch.setenv("FRED_API_KEY", publisher.key if key else "")
    Path("ip.csv").write_text(as_csv(history(59)))
    config = configure(f"{{{file} fred: IP, frequency: M, transform: diff}}")
    publisher.series["IP"] = {}
    for end in range(60, 65):
        blank = dict.fromkeys(MONTHS[59 : end - 1], ".") if key else {}
        publisher.series["IP"][str(RELEASES[end])] = blank | history(end, end - 1)
        fetch(config, today=RELEASES[end])
    publisher.series["IP"][str(DAY)] = {MONTHS[63]: -5.0}
    fetch(config, today=DAY)
    start = 0 if file else 59
    for end in range(60, 65):
        assert known(config, RELEASES[end]) == history(end, start)
    assert known(config) == history(64, start) | {MONTHS[63]: -5.0}


def test_a_lone_value_needs_its_frequency(publisher):
    publisher.series["IP"] = release(60, 59)
    with pytest.raises(InputError, match=r"only one value of IP.*`frequency: M`"):
        fetch(configure("{fred: IP}"))


def test_a_window_that_leaves_the_file_behind_is_still_fetched(publisher):
    Path("ip.csv").write_text(as_csv(history(48)))
    config = configure()
    for end in (48, 56, 64):
        publisher.series["IP"] = release(end, end - 12)
        fetch(config, today=RELEASES[end])
    assert known(config) == history(64)


def test_windows_that_do_not_overlap_are_not_joined(publisher):
    config = configure("{fred: IP}")
    publisher.series["IP"] = release(50, 38)
    fetch(config, today=RELEASES[50])
    publisher.series["IP"] = release(62, 50, scale=2)
    with pytest.warns(MfsWarning, match="now starts in 2019-03"):
        fetch(config, today=RELEASES[62])
    assert (known(config, RELEASES[50]), known(config)) == (history(50, 38), history(62, 50, 2))
