"""Every setting that can change a result is part of that result's hash."""

from dataclasses import replace

import pytest
from pydantic import BaseModel

from mfs_cli.commands.study import Study
from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config, Sample
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.storage import provenance as module
from mfs_cli.storage.artifacts import Folder
from mfs_cli.storage.provenance import Stage, provenance
from tests.economy import invoke, levels, mfs, write_config, write_small
from tests.storage.test_stored import restore

MODELS = {
    "projections": {
        "ridge": {"kind": "shrinkage"},
        "desk": {"kind": "external", "file": "desk.csv"},
    },
    "benchmarks": {"rival": {"kind": "umidas"}},
    "synthesis": {"state_discount": 0.99},
}
# The first stage that each setting bears on.
SETTINGS = {
    Stage.PROJECT: {
        "target.transform": "pct_change",
        "target.seasonal": True,
        "target.delay": 31,
        "indicators.jobs.transform": "diff",
        "indicators.jobs.seasonal": True,
        "indicators.jobs.group": "labour",
        "indicators.jobs.delay": 3,
        "indicators.jobs.series": "sales",
        "indicators.sales": None,
        "sample.start": "1999Q1",
        "sample.synthesis_start": "2003Q1",
        "standardise": False,
        "extreme_threshold": 3,
        "outcome": "first",
        "days": [-30],
        "indicators.jobs.concept": "retail",
        "indicators.jobs.ignore": "2005-03",
        "indicators.jobs.confirmed": "2005-03",
        "target.ignore": "2005Q1",
        "projections.ridge.shrinkage": 2,
        "projections.ridge.prior.dof": 9,
        "projections.desk.where": {"who": "b"},
        "projections.extra": {"kind": "ar"},
    },
    Stage.SYNTHESIZE: {"seed": 1, "synthesis.draws": 50, "synthesis.prior.dof": 9},
    Stage.EVALUATE: {"benchmarks.rival.window": 20, "benchmarks.extra": {"kind": "bma"}},
    None: {
        "name": "other",
        "report.title": "Other",
        "leads": [1],
        "months": [1],
        "horizons": [1],
        "sample.evaluation_start": "2015Q1",
        "sample.end": "2015Q1",
        "sample.exclude": [2015],
        "target.decimal": ".",
        "target.label": "Output",
        "indicators.jobs.label": "Employment",
        "indicators.jobs.sdmx": {"provider": "oecd", "flow": "KEI", "key": "DEU.M"},
    },
}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("economy")
    (folder / "desk.csv").write_text("period,who,mean,sd\n2014Q1,a,1,1\n2014Q1,b,2,1\n")
    models = {
        **MODELS["projections"],
        "desk": {**MODELS["projections"]["desk"], "where": {"who": "a"}},
    }
    return write_config(folder, levels(), **{**MODELS, "projections": models})


def hashes(config, overrides):
    study = Study(config, overrides=overrides)
    return [provenance(study.dataset, stage).inputs for stage in Stage]


@pytest.mark.parametrize(
    ("first", "key", "value"),
    [(stage, *pair) for stage, settings in SETTINGS.items() for pair in settings.items()],
)
def test_a_setting_changes_the_hash_of_its_stage_and_of_later_ones(config, first, key, value):
    changed = [
        a != b for a, b in zip(hashes(config, {}), hashes(config, {key: value}), strict=True)
    ]
    assert changed == [first is not None and stage >= first for stage in Stage]


def test_holidays_bear_on_every_stage_and_rate_on_none(config):
    adjusted, growth = {"indicators.jobs.seasonal": True}, {"target.transform": "none"}
    with_holidays = hashes(config, {**adjusted, "indicators.jobs.holidays": "DE"})
    assert not set(with_holidays) & set(hashes(config, adjusted))
    assert hashes(config, {**growth, "target.rate": "period"}) == hashes(config, growth)


def test_the_seed_bears_on_projections_that_may_draw_numbers(config):
    random = {"projections.var": {"kind": "mfvar"}}
    assert hashes(config, random)[0] != hashes(config, {**random, "seed": 1})[0]


def test_only_the_keys_that_locate_or_select_are_left_out():
    def fields(section: type[BaseModel]):
        return set(section.model_fields)

    assert fields(Config) & set(module._NO_EFFECT) == {
        *("name", "data", "fetched", "report", "leads", "months", "horizons"),
        *("target", "targets", "components", "indicators"),
    } | fields(Config) & {"judgement", "scenarios", "releases"}
    assert fields(Sample) - set(module._SCORED_PERIODS) == {"start", "synthesis_start"}
    assert fields(SeriesSpec) & module._NO_EFFECT_OF_SERIES == {
        *("file", "sheet", "where", "encoding", "decimal", "date_order"),
        *("series", "date_column", "frequency", "url", "fred", "sdmx", "nominal", "label", "rate"),
    }


def test_other_code_warns_and_another_setting_still_refuses(tmp_path, monkeypatch):
    arguments = write_small(tmp_path), "--out", tmp_path / "out", "--set", "sample.end=2008Q4"
    scores = invoke("run", *arguments).stdout
    assert "other code" not in invoke("evaluate", *arguments).stderr
    monkeypatch.setattr(module, "code_fingerprint", lambda folders: "edited")
    result = invoke("evaluate", *arguments)
    assert result.stdout == scores
    assert "made by other code" in result.stderr
    refused = invoke("evaluate", *arguments, "--set", "projections.Both.shrinkage=2", status=2)
    assert "projections.Both.shrinkage" in refused.stderr


def test_a_key_that_a_release_lacked_makes_its_folder_stale_only_if_it_moves_numbers(tmp_path):
    config = restore(tmp_path, "spelled", "spelled")
    assert mfs("evaluate", config, "--set", "target.label=Output").exit_code == 0
    for key, value in [("indicators.jobs.ignore", "2001-03"), ("days", -30)]:
        refused = mfs("evaluate", config, "--set", f"{key}={value}")
        assert refused.exit_code == 2 and f"({key})" in refused.stderr


def test_keys_that_a_bundled_config_has_gained_leave_its_folder_open(tmp_path, monkeypatch):
    now = Study("us", tmp_path)
    unset = {"concept": None, "confirmed": []}.items()
    then = Study(
        "us", tmp_path, {f"indicators.{n}.{k}": v for n in now.config.indicators for k, v in unset}
    )
    assert then.config != now.config
    made = replace(provenance(then.dataset, Stage.PROJECT), code="earlier")
    then.folder.write({"data": levels(years=1)}, then.config, made)
    stamp = then.folder.stamp("data", "")
    del stamp.config["target"]["concept"], stamp.config["target"]["confirmed"]
    monkeypatch.setattr(Folder, "stamp", lambda *_: stamp)
    with pytest.warns(UserWarning, match="other code"):
        assert len(now.read_current("data", Stage.PROJECT, "run")) == 12
    own = Study("us", tmp_path, {"indicators.sales.concept": "retail"})
    with pytest.raises(InputError, match=r"stale.*\(indicators.sales.concept\)"):
        own.read_current("data", Stage.PROJECT, "run")
