import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from mfs_cli.config import bundled
from mfs_cli.config.document import Place, parse
from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.config.writing import config_yaml, scalar
from mfs_cli.forecast.configuration import load_config

BASE = """\
data: données/panel.csv
target: {series: GDP}
indicators:
  IP: {series: INDPRO, group: industry}
  jobs:
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    (tmp_path / "configs").mkdir()
    monkeypatch.chdir(tmp_path)

    def write(content, name="mine.yaml"):
        path = tmp_path / "configs" / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def test_the_loader_fills_what_is_left_out(write):
    path = write(
        BASE + "  own: {file: own.csv}\n  de: {where: {geo: DE}}\n  web: {url: 'https://h/x'}"
    )
    config = load_config(path)
    panel = path.parent / "données" / "panel.csv"
    assert config.name == "mine"
    assert config.fetched_file == path.parent / "mine.fetched.parquet"
    assert {name: (spec.file, spec.series) for name, spec in config.all_series.items()} == {
        "GDP": (panel, "GDP"),
        "IP": (panel, "INDPRO"),
        "jobs": (panel, "jobs"),
        "own": (path.parent / "own.csv", None),
        "de": (panel, None),
        "web": (None, None),
    }
    assert config.projections


def test_a_bundled_name_is_not_shadowed_by_a_folder(write, tmp_path):
    (tmp_path / "us").mkdir()
    for name in ("us", Path("us")):
        config = load_config(name)
        assert config.data.is_file()
        assert config.fetched_file == tmp_path / "us.fetched.parquet"


def test_an_installed_package_finds_its_own_configs(tmp_path, monkeypatch):
    monkeypatch.setattr(bundled, "__file__", str(tmp_path / "mfs_cli/config/bundled.py"))
    assert bundled.find_config("us") == tmp_path / "mfs_cli/bundled/configs/us.yaml"


def test_a_missing_config_suggests_the_nearest(write):
    with pytest.raises(InputError, match="Did you mean paper"):
        load_config("papr")


def test_paths_in_overrides_start_from_the_working_directory(write, tmp_path):
    overrides = ["data=a #1.csv", "indicators.x={file: b.csv}", "indicators.own.transform=diff"]
    config = load_config(write(BASE + "  own: {file: own.csv}"), overrides)
    assert config.target.file == tmp_path / "a #1.csv"
    assert config.indicators["x"].file == tmp_path / "b.csv"
    assert config.indicators["own"].file == tmp_path / "configs" / "own.csv"


def test_an_override_does_not_leak_through_an_alias():
    projections = load_config("paper", ["projections.CU.prior.dof=7"]).projections
    assert [spec.prior.dof for spec in projections.values()] == [2, 7, 2, 2]


def test_overrides_reach_dotted_names_and_remove_entries(write):
    overrides = ["indicators.a.b.transform=diff", "indicators.jobs=null"]
    config = load_config(write(BASE + "  a.b: {}"), overrides)
    assert list(config.indicators) == ["IP", "a.b"]
    assert config.indicators["a.b"].transform == "diff"


def test_merge_keys_yield_to_a_mappings_own(write):
    config = load_config(write(BASE + "  a: &a {series: A, delay: 5}\n  b: {<<: *a, series: B}"))
    assert (config.indicators["b"].series, config.indicators["b"].delay) == ("B", 5)


def test_yaml_does_not_reinterpret_text(write):
    where = {"geo": "NO", "on": "010", "day": "2020-01-01", "code": "1.10", "time": "12:30"}
    pairs = ", ".join(f"{key}: {value}" for key, value in where.items())
    text = f"{BASE}  NO: {{where: {{{pairs}}}}}\nseed: 010\nextreme_threshold: 1e1\nstandardise: no"
    config = load_config(write(text))
    assert config.indicators["NO"].where == where
    assert (config.seed, config.extreme_threshold, config.standardise) == (10, 10.0, False)


def test_a_redundant_pool_is_dropped(write):
    assert load_config(write(BASE + "benchmarks: {Pool: {kind: pool}}")).benchmarks == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_configs_from_windows_editors_load(write, encoding):
    clean = load_config(write(BASE))
    text = BASE.replace("/", "\\").replace("\n", "\t\r\n").replace("target: ", "target:\t")
    assert load_config(write(text.encode(encoding))) == clean


def test_a_code_page_is_read_and_said_to_be_a_guess(write):
    clean = load_config(write(BASE))
    with pytest.warns(MfsWarning, match="Windows-1252. If 'données'"):
        assert load_config(write(BASE.encode("cp1252"))) == clean


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("sede: 1", "line 6: sede: unknown key. Did you mean 'seed'?"),
        ("synthesis:\n  prior:\n    dofs: 3", "line 8: synthesis.prior.dofs: unknown key. Did you"),
        ("  x: {transform: logdiff}", "line 6: indicators.x.transform: 'logdiff' is not allowed"),
        ("  x: {series:X}", "Put a space after the colon"),
        ("  x: X", "Write {series: X}"),
        ("projections:\n  a: {kind: brige}", "line 7: projections.a.kind: unknown kind 'brige'"),
        ("projections:\n  a: {terms: 2}", "line 7: projections.a: `kind` is missing"),
        ("projections:\n  ar: {kind: ar, terms: 2}", "line 7: projections.ar.terms: unknown key"),
        ("projections:\n  a: {kind: lags, indicators: ip}", "indicator 'ip'. Did you mean 'IP'?"),
        ("projections:\n  a: {kind: lags, group: industy}", "Did you mean 'industry'?"),
        ("projections:\n  a: {kind: lags, group: industry, indicators: jobs}", "none is selected"),
        ("projections:\n  MFS: {kind: ar}", "line 7: projections.MFS: this name is kept"),
        ("benchmarks:\n  Pool: {kind: bma}", "line 7: benchmarks.Pool: this name is kept"),
        ("projections: {a: {kind: ar}}\nbenchmarks: {a: {kind: ar}}", "line 7: benchmarks.a: a"),
        ("benchmarks: {U: {kind: umidas}, U IP: {kind: ar}}", "is also named 'U IP'"),
        ("  GDP: {}", "line 6: indicators.GDP: the target has this name"),
        ("  IP: {}", "line 6: IP: this key is given twice, first on line 4"),
        ("leads:\n  - 1\n  - 1", "line 8: leads: 1 is listed twice"),
        ("months: [14]", "line 6: months: should be less than or equal to 13"),
        ("sample: {start: 2000Q1, end: 1999Q1}", "sample.end (1999Q1) is before sample.start"),
        ("sample: {start: 2000-01-01}", "write it like 1991Q1"),
        ("synthesis:\n  state_discount: 0,99", "Write decimals with a point"),
        ("synthesis: {prior: {mean: [0]}}", "the intercept, then one for each projection"),
        ("name: ../up", "line 6: name: this names the output folder"),
        ("  x: {url: 'file:///etc/data'}", "must start with https://"),
        ("  x: {file: 'https://h/x.csv'}", "Give it as a series' `url`"),
        ("sample:\n\tstart: 2000Q1", "line 7: YAML does not allow a tab here"),
        ('  x: {file: "C:\\Users\\x.csv"}', "line 6: a backslash in double quotes"),
        ('  x: {file: "data\\new.csv"}', "indicators.x.file: a backslash in double quotes"),
        ("leads: [0, 2\nseed: 1", "in what starts on line 6"),
        ("seed: !!python/name:os.getcwd ''", "tags are not read"),
        ("---\nseed: 1", "one YAML document"),
    ],
)
def test_a_fault_names_its_file_line_and_key(write, extra, expected):
    with pytest.raises(InputError, match=r"mine\.yaml, line \d+: ") as caught:
        load_config(write(BASE + extra))
    assert expected in str(caught.value)


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("synthesis.draw=5", "Did you mean 'draws'?"),
        ("sample.start=2020Q1", "is before sample.start"),
        ("seed", "write it as key=value"),
        ("leads.0=1", "has no keys"),
        ("indicators.IPP=null", "Did you mean 'IP'?"),
        ("leads=[0", "not valid YAML"),
    ],
)
def test_a_fault_in_an_override_names_it(override, expected):
    with pytest.raises(InputError, match=f"^--set {re.escape(override)}: ") as caught:
        load_config("paper", [override])
    assert expected in str(caught.value)


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
GRID = "[0.9, 0.92, 0.94, 0.96]"
PAST_LIMITS = {
    "bytes at most": "#" * 1_000_001,
    "levels at most": "a: " + "[" * 500 + "]" * 500,
    "levels at most, aliases included": "a: &a [*a]",
    "values at most": LAUGHS,
    "aliases at most": "a: &a x\nb: [" + "*a, " * 2001 + "]",
    "limit on memory": f"synthesis: {{draws: 1000000, state_discount: {GRID}, "
    f"volatility_discount: {GRID}}}",
    "1,200 regressors": "  x: {}\nprojections: {a: {kind: lags, terms: 400}}",
    "the limit is 1,000": "".join(f"  x{n}:\n" for n in range(1000)),
}


@pytest.mark.parametrize("expected", PAST_LIMITS)
def test_limits(write, expected):
    with pytest.raises(InputError, match=expected):
        load_config(write(BASE + PAST_LIMITS[expected]))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.integers(0, len(BASE)),
    st.integers(0, 9),
    st.text(":,{}[]&*!|>'\"\\#-?%~\t\n a1\0é", max_size=6),
)
def test_a_damaged_config_loads_or_gets_a_one_line_message(tmp_path_factory, at, cut, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_bytes((BASE[:at] + inserted + BASE[at + cut :]).encode())
    try:
        assert load_config(path).projections
    except InputError as error:
        assert str(error).startswith(str(path))
        assert str(error).isprintable()


@pytest.mark.parametrize("name", ["us", "paper", "own"])
def test_a_written_config_loads_to_the_same_settings(write, tmp_path, name):
    own = write(BASE + "  NO: {file: données/panel.csv}\n  'null': {where: {geo: 'null'}}")
    config = load_config(own if name == "own" else name)
    moved = tmp_path / "elsewhere" / "copy.yaml"
    moved.parent.mkdir()
    moved.write_text(config_yaml(config, moved.parent), encoding="utf-8")
    assert load_config(moved).model_dump(exclude={"fetched"}) == config.model_dump(
        exclude={"fetched"}
    )
    if name == "own":
        assert yaml.safe_load(moved.read_bytes())["data"] == "../configs/données/panel.csv"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text(max_size=12) | st.sampled_from(["NO", "null", "<<", "1.10", "2020-13-45", "a: b"]))
def test_any_name_survives_quoting(text):
    line = f"{scalar(text)}: {{series: {scalar(text)}}}"
    assert (
        yaml.safe_load(line) == parse(line, Place("", Path())).plain() == {text: {"series": text}}
    )
