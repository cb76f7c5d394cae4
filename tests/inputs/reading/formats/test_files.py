"""Containers, encodings and limits."""

import gzip
import io
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from mfs_cli.inputs.reading import limits
from mfs_cli.inputs.reading.formats import delimited
from mfs_cli.inputs.reading.survey import survey

TEXT = "Monat,Größe\n2020-01,1.5\n2020-02,2.25\n2020-03,1234.5\n"
VALUES = [1.5, 2.25, 1234.5]
FRAME = pd.DataFrame({"Größe": VALUES}, index=pd.date_range("2020-01", periods=3, freq="MS"))


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def sheet(name, values):
    return [["date", name], *([date(2020, n, 1), value] for n, value in enumerate(values, 1))]


SAVED = {
    **{
        name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows lines": TEXT.replace("\n", "\r\n").encode(),
    "old mac lines": TEXT.replace("\n", "\r").encode(),
    "decomposed accents": TEXT.replace("ö", "o\u0308").encode(),
    "semicolons": TEXT.replace(",", ";").replace(".", ",").encode(),
    "tabs": TEXT.replace(",", "\t").replace(".", ",").encode("utf-16"),
    "bars": TEXT.replace(",", " | ").encode(),
    "a sep line": b"sep=;\n" + TEXT.replace(",", ";").encode(),
    "quotes after spaces": TEXT.replace("1234.5", ' "1,234.5"').encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(README_txt="Notes", monthly_csv=TEXT),
    "json": FRAME.reset_index().to_json(orient="records", date_format="iso").encode(),
    "parquet": FRAME.to_parquet(),
    "parquet of periods": FRAME.to_period().to_parquet(),
    "parquet with a time zone": FRAME.tz_localize("Europe/Berlin").to_parquet(),
    "parquet in UTC": FRAME.tz_localize("Europe/Berlin").tz_convert("UTC").to_parquet(),
    "xlsx with notes": workbook(
        Notes=[["Updated", date(2024, 1, 5)], ["Version", 3]], Data=sheet("Größe", VALUES)
    ),
    "xlsx with numbers as text": workbook(Data=sheet("Größe", [1.5, "2,25", 1234.5])),
}


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_same_series(name, read):
    for keys in ({}, {"series": "größe"}):
        series = read(SAVED[name], **keys)
        assert series.values.tolist() == VALUES
        np.testing.assert_array_equal(series.dates, FRAME.index.to_numpy("datetime64[D]"))


def test_ods(read, tmp_path):
    FRAME.to_excel(tmp_path / "data.ods")
    assert read(tmp_path / "data.ods").values.tolist() == VALUES


def test_stored_numbers_have_no_decimal_mark_to_doubt(read):
    book = workbook(Data=sheet("IP", [1.234, 2.345]))
    assert read(book, decimal=",").values.tolist() == [1.234, 2.345]


def test_sheets(read, refusal, save):
    book = workbook(Old=sheet("IP", [1, 2]), New=sheet("IP", [3, 4]), Jobs=sheet("L", [5, 6]))
    assert read(book, series="L").values.tolist() == [5, 6]
    assert read(book, sheet="new ").values.tolist() == [3, 4]
    assert "`sheet`: 'Old', 'New'" in refusal(book, series="IP")
    assert "Did you mean 'Jobs'" in refusal(book, sheet="Job")
    assert [spec.sheet for spec, _ in survey(save(book))] == ["Old", "New", "Jobs"]


def test_another_code_page_is_named(read, refusal):
    data = TEXT.replace("Größe", "Выпуск").encode("cp1251")
    assert "`encoding`" in refusal(data, series="Выпуск")
    assert read(data, series="Выпуск", encoding="cp1251").values.tolist() == VALUES
    assert "row 1" in refusal(data, encoding="utf-8")
    assert "not an encoding" in refusal(data, encoding="nonsense")


def test_both_csv_parsers_agree(read, monkeypatch):
    lines = ["date,note,IP", '2020-01,"a,b ""b""\nc",1.5', "", '2020-02,,"2,250.5"', "2020-03,x,3"]
    assert read(lines).values.tolist() == [1.5, 2250.5, 3]
    monkeypatch.setattr(delimited, "_LARGE", 0)
    monkeypatch.setattr(delimited, "_read_ragged", None)
    assert read(lines).values.tolist() == [1.5, 2250.5, 3]


BROKEN = {
    "is empty": b"\n",
    "cut short": SAVED["gzip"][:-12],
    "damaged": SAVED["xlsx with notes"][:-40],
    "Parquet": SAVED["parquet"][:-20],
    "workbook": b"\xd0\xcf\x11\xe0" + bytes(600),
    "web page": b"<!DOCTYPE html><p>Not found",
    "not valid JSON": b'{"observations": [',
    "Bad Request": b'{"error_code": 400, "error_message": "Bad Request"}',
    "not text": b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_broken_files_name_their_cause(cause, refusal):
    assert cause in refusal(BROKEN[cause])


def test_missing_files(refusal, save, tmp_path):
    save(TEXT)
    assert "Did you mean 'data.csv'" in refusal(tmp_path / "date.csv")
    assert "cannot be read" in refusal(tmp_path)


LONG = TEXT + "\n" * 100_000
LARGE = {
    "plain": LONG.encode(),
    "gzip": gzip.compress(LONG.encode()),
    "zip": zipped(data_csv=LONG),
    "xlsx": workbook(Data=[[f"{n}" + "x" * 30_000] for n in range(4)]),
    "parquet": pd.DataFrame({"text": [LONG]}).to_parquet(compression="zstd"),
}


@pytest.mark.parametrize("name", LARGE)
def test_size_limit_holds_when_unpacked_too(name, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    verb = "holds" if name == "plain" else "unpacks to"
    assert f"{verb} more than the limit of 0.05 MB" in refusal(LARGE[name])


def test_a_far_off_cell_is_refused_before_the_sheet_is_built(refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(data := io.BytesIO())
    assert "1,048,576 rows by 16,384 columns" in refusal(data.getvalue())
    repeated = (
        '<table:table><table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="1000" office:value="1"/>'
    )
    assert "1,000,000 rows by 1,000 columns" in refusal(zipped(content_xml=repeated))


@pytest.mark.parametrize("name", ["utf-8-sig", "parquet", "json"])
def test_cell_limit(name, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 5)
    assert "limit of 5 cells" in refusal(SAVED[name])


def test_damaged_parquet_metadata_does_not_end_the_process(refusal):
    assert "damaged_metadata" in refusal(Path(__file__).with_name("damaged_metadata.parquet"))
