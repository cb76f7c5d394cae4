import pytest

from mfs_cli.config.errors import (
    DataWarning,
    MfsWarning,
    ModelWarning,
    Notice,
    Severity,
    StaleWarning,
    grouped,
    warn,
)


def stale(name):
    return Notice(f"{name} is stale.", "{} are stale.", name, "2019", category=StaleWarning)


def test_many_series_with_one_cause_share_a_line_below_the_worst():
    wrong = Notice("gdp is in fractions.", severity=Severity.WRONG)
    with pytest.warns(MfsWarning) as caught:
        warn([stale("a"), stale("b"), stale("a"), stale("{c}"), wrong])
    assert [(str(each.message), each.category) for each in caught] == [
        ("gdp is in fractions.", DataWarning),
        ("3 series, a (2019), b (2019) and {c} (2019), are stale.", StaleWarning),
    ]


def test_two_keep_their_own_sentences_and_ninety_are_counted():
    assert list(map(str, grouped(map(stale, "ab")))) == ["a is stale.", "b is stale."]
    (line,) = grouped(stale(f"x{number}") for number in range(90))
    assert line.message.startswith("90 series, x0 (2019)")
    assert line.message.endswith("x7 (2019) and 82 more, are stale.")


def test_plain_sentences_are_issued_once_in_the_given_category():
    with pytest.warns(ModelWarning) as caught:
        warn(["one", "two", "one"], ModelWarning)
        warn("three", ModelWarning)
    assert [str(each.message) for each in caught] == ["one", "two", "three"]
