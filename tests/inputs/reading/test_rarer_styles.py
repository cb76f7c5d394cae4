"""Labels and signs that few offices use give the periods and values that they were made from."""

import pandas as pd
import pytest

QUARTERS = pd.period_range("2012Q1", periods=16, freq="Q")
ROMAN = ["", "I", "II", "III", "IV"]
LABELS = {
    "IV-19": lambda q: f"{ROMAN[q.quarter]}-{q.year % 100}",
    "19 IV": lambda q: f"{q.year % 100} {ROMAN[q.quarter]}",
    "a range of days": lambda q: f"{q.start_time:%d.%m.%Y} - {q.end_time:%d.%m.%Y}",
    "a variable's name": lambda q: f"X{q.year}{q.month:02}",
    "a bar in a comma file": lambda q: f"{q.year}|Trimestre {q.quarter}",
    "a phrase after the newest": lambda q: f"{q}{' (1st estimate)' * (q == QUARTERS[-1])}",
}


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("style", LABELS)
def test_labels(style, turned, read):
    rows = [["period", "GDP"], *([LABELS[style](q), f"{at}.5"] for at, q in enumerate(QUARTERS))]
    raw = read([",".join(row) for row in (zip(*rows, strict=True) if turned else rows)])
    assert pd.DatetimeIndex(raw.dates).tolist() == QUARTERS.start_time.tolist()
    assert raw.values.tolist() == [at + 0.5 for at in range(16)]


@pytest.mark.parametrize("text", ["△0.4", "▲ 0.4", "- 0.4", "(-)0.4", "0.4%-", "\u20100.4"])
def test_negative_numbers(text, read):
    assert read(["date,x", "2019Q1,+ 1.5", f"2019Q2,{text}"]).values.tolist() == [1.5, -0.4]


def test_numbers_in_an_unknown_style_are_not_offered_to_missing(refusal):
    rows = [f"{q},{'↓' * (at % 2)}{at}.5" for at, q in enumerate(QUARTERS)]
    assert "`missing`" not in refusal(["date,x", *rows])
