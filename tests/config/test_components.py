"""The keys of `components`, and those by which one series names another."""

import pytest

from mfs_cli import InputError
from mfs_cli.commands.study import Study
from tests import accounts


def load(overrides=()):
    return Study(accounts.config(data="all.csv"), overrides=overrides).config


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("components.Imports.sign=2", "give 1, or -1"),
        ("components.Imports.indicators=[landd]", "Did you mean 'landed'"),
        ("components.Imports.indicators=[landed, landed]", "listed twice"),
        ("components.Imports.weight=-0.2", "weight"),
        ("components.Imports.transform=none", "a component is a level"),
        ("components.Imports.nominal=value", "needs the target's `nominal`"),
        ("components.Imports.stock=true", "a key of an indicator"),
        ("components.Remainder={}", "this name is kept"),
        ("target.transform=log", "do not add up under this"),
        ("target.deflator=sales", "a key of an indicator"),
        ("indicators.sales.deflator=prices", "unknown indicator 'prices'"),
        ("indicators.sales.relatives=sales", "another indicator"),
        ("indicators.sales.nominal=value", "Try `deflator`"),
    ],
)
def test_a_fault_names_its_place_and_fix(override, words):
    with pytest.raises(InputError) as caught:
        load([override])
    assert words in str(caught.value) and override.partition("=")[0] in str(caught.value)


def test_bottom_up_joins_any_projections_unless_the_config_places_it():
    assert {"Bottom-up", "Ridge"} <= load().projections.keys()
    assert list(load(["projections={AR: {kind: ar}}"]).projections) == ["AR", "Bottom-up"]
    assert list(load(["projections={Sum: {kind: bottom_up}}"]).projections) == ["Sum"]
    assert "Bottom-up" not in load(["benchmarks={Sum: {kind: bottom_up}}"]).projections


def test_a_component_may_share_its_name_with_an_indicator():
    series = load(["components.sales={series: Spending, indicators: sales}"]).all_series
    assert (series["sales"].series, series["sales (component)"].series) == ("sales", "Spending")


def test_nominal_takes_the_volumes_other_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    series = load(
        [
            "target={series: GDPC1, fred: GDPC1, nominal: GDP}",
            "components.Imports.nominal.file=money.csv",
        ]
    ).all_series
    assert series["GDPC1 (nominal)"].fred == "GDP"
    imports = series["Imports (nominal)"]
    assert (imports.file, imports.series, imports.delay) == (tmp_path / "money.csv", "Imports", 30)
