"""The Python API: frames and dicts, wrong arguments, and the examples in its docstrings."""

import doctest

import pandas as pd
import pytest
import yaml

import mfs_cli
from tests.economy import levels, write_config

pytestmark = [
    pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning"),
    pytest.mark.usefixtures("short_record"),
]
TABLE = levels()[:-1]
FORMS = {
    "a DatetimeIndex": lambda: TABLE,
    "a PeriodIndex": lambda: TABLE.to_period("M"),
    "a date column": lambda: TABLE.reset_index(),
    "a mapping": lambda: {
        "gdp": TABLE["gdp"].dropna().to_period("Q"),
        "monthly": TABLE.drop(columns="gdp"),
    },
}


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """A config as a dict, without its file. The working folder is empty."""
    found = yaml.safe_load(write_config(tmp_path / "files", TABLE).read_text())
    del found["data"]
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return found


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_and_a_dict_give_the_files_nowcast_and_write_nothing(tmp_path, settings, form):
    expected = mfs_cli.nowcast(tmp_path / "files" / "economy.yaml", out=tmp_path / "out")
    found = mfs_cli.nowcast(settings, data=FORMS[form]())
    columns = ["period", "mean", "sd", "q05", "last_observed"]
    pd.testing.assert_frame_equal(found[columns], expected[columns], rtol=1e-9)
    assert not list((tmp_path / "here").iterdir())


def test_the_stages_run_in_memory_or_through_a_folder(tmp_path, settings):
    arguments = {"data": TABLE, "overrides": {"leads": [2], "sample.evaluation_start": "2016Q1"}}
    in_memory = mfs_cli.evaluate(settings, **arguments)
    assert len(mfs_cli.synthesize(settings, **arguments)) == 3
    assert not list((tmp_path / "here").iterdir())
    for stage in mfs_cli.project, mfs_cli.synthesize, mfs_cli.evaluate:
        stored = stage(settings, out="out", **arguments)
    pd.testing.assert_frame_equal(in_memory, stored)


def test_the_dict_is_left_as_it_was(settings):
    before = yaml.safe_dump(settings)
    mfs_cli.nowcast(settings, data=TABLE, overrides={"indicators.jobs": None})
    assert yaml.safe_dump(settings) == before


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"config": TABLE}, "give a DataFrame as `data=`"),
        ({"data": TABLE.to_numpy()}, "Pass a pandas DataFrame"),
        ({"data": TABLE.rename(columns={"jobs": "job"})}, "no series 'jobs'. Did you mean 'job'"),
        ({"data": None}, "no file to read"),
        ({"overrides": "leads=[2]"}, "a list of strings"),
        ({"overrides": {"synthesis.draw": 5}}, r"overrides\['synthesis.draw'\].*'draws'"),
        ({"jobs": "2"}, "whole number of cores"),
        ({"as_of": 2008}, "like '2008-10-31'"),
        ({"ahead": -1}, "Give from 0"),
        ({"out": 3}, "a folder's path"),
    ],
)
def test_a_wrong_argument_says_what_to_pass(settings, arguments, advice):
    with pytest.raises(mfs_cli.InputError, match=advice):
        mfs_cli.nowcast(**{"config": settings, "data": TABLE, **arguments})


@pytest.mark.parametrize("name", mfs_cli.__all__)
def test_each_public_name_has_an_example_that_runs(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    public = getattr(mfs_cli, name)
    names = vars(__import__(public.__module__, fromlist=["_"]))
    example = doctest.DocTestParser().get_doctest(public.__doc__, dict(names), name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
