"""Checks that span several keys of a config, and the limits on what it may ask for."""

import itertools
import re

from mfs_cli.config.components import component_faults, reference_faults
from mfs_cli.config.schema import POOL, SYNTHESIS, Config, Faults
from mfs_cli.config.wording import quoted, suggestion

MAX_INDICATORS = 1_000
MAX_MODELS = 100
MAX_TARGETS = 20
MAX_SCENARIOS = 12

_DEVICE = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?"
UNSAFE_IN_FOLDER = r'[\x00-\x1f\x7f-\x9f<>:"/\\|?*]'


def is_folder_name(name: str) -> bool:
    """Return whether a name is valid for a single folder on every operating system."""
    return (
        0 < len(name) <= 100
        and name.isprintable()
        and len(name.encode()) <= 200
        and name == name.strip(" .")
        and not re.search(UNSAFE_IN_FOLDER, name)
        and not re.fullmatch(_DEVICE, name)
    )


def faults(config: Config, needs_files: bool = True) -> Faults:
    """Yield each fault of a config, with the key to blame."""
    for check in (_sizes, _names, _sample, _timings, _models, _labels, _units, _views):
        yield from check(config)
    yield from _series(config, needs_files)
    yield from reference_faults(config)
    yield from component_faults(config)


def _sizes(config: Config) -> Faults:
    for section, limit in (
        ("targets", MAX_TARGETS),
        ("components", MAX_MODELS),
        ("indicators", MAX_INDICATORS),
        ("projections", MAX_MODELS),
        ("benchmarks", MAX_MODELS),
        ("scenarios", MAX_SCENARIOS),
    ):
        if (count := len(getattr(config, section))) > limit:
            yield (section,), f"there are {count:,}, and the limit is {limit:,}."


def _names(config: Config) -> Faults:
    if not is_folder_name(config.name):
        yield ("name",), "this names the output folder, so use letters, digits, - and _."
    for section in (
        "targets",
        "components",
        "indicators",
        "projections",
        "benchmarks",
        "scenarios",
    ):
        for name in getattr(config, section):
            if not name.strip() or not name.isprintable():
                yield (section, name), "a name must be printable text, and not empty."
            if section in ("projections", "benchmarks") and name in (SYNTHESIS, POOL):
                role = "the synthesis" if name == SYNTHESIS else "the projections' equal pool"
                yield (section, name), f"this name is kept for {role}. Choose another."
    for name in config.all_targets.keys() & config.indicators.keys():
        yield ("indicators", name), "the target has this name. Choose another."
    taken = dict.fromkeys(config.projections, "a projection")
    for name, spec in config.benchmarks.items():
        for row in spec.row_names(name, config):
            if row in taken:
                yield ("benchmarks", name), f"{taken[row]} is also named {quoted(row)}. Rename one."
            taken[row] = "another benchmark's row"


def _series(config: Config, needs_files: bool) -> Faults:
    for name, spec in config.all_series.items():
        key = config.key_of(name)
        places = [each for each in ("url", "fred", "sdmx") if getattr(spec, each) is not None]
        if needs_files and spec.file is None and not places:
            yield key, "no file to read. Give this series a `file`, or the config a `data`."
        if len(places) > 1:
            one, other = places[:2]
            yield (*key, other), f"a series is fetched from `{one}` or from `{other}`. Remove one."
        if spec.url is not None and not re.match(r"(?i)https?://[^/\s]", spec.url):
            yield (*key, "url"), "this must start with https:// or http://. For a path, use `file`."
        if spec.fred is not None and not re.fullmatch(r"\w{1,64}", spec.fred, re.ASCII):
            yield (*key, "fred"), f"{quoted(spec.fred)} is not a FRED series ID, like INDPRO."


def _sample(config: Config) -> Faults:
    order = ("start", "synthesis_start", "evaluation_start", "end")
    given = [(key, period) for key in order if (period := getattr(config.sample, key))]
    for (before, early), (after, late) in itertools.pairwise(given):
        if len(late) == len(early) and late < early:
            problem = f"sample.{after} ({late}) is before sample.{before} ({early})."
            # The loader picks whichever of the two came from --set.
            yield ("sample", after), problem
            yield ("sample", before), problem


def _timings(config: Config) -> Faults:
    for key in ("leads", "months", "days", "horizons"):
        values = getattr(config, key) or ()
        for index, value in enumerate(values):
            if value in values[:index]:
                yield (key, index), f"{value} is listed twice."


def _models(config: Config) -> Faults:
    for section in ("projections", "benchmarks"):
        for name, spec in getattr(config, section).items():
            for key, problem in spec.faults(config):
                yield (section, name, *key), problem
    for key, problem in config.synthesis.faults(config):
        yield ("synthesis", *key), problem


def _labels(config: Config) -> Faults:
    """Yield a fault for each label that is empty or would name two lines of one table."""
    for section in ({**config.all_targets, **config.indicators}, config.components):
        taken = {name for name, spec in section.items() if spec.label is None}
        for name, spec in section.items():
            if spec.label is None:
                continue
            own = ("components", name) if section is config.components else config.key_of(name)
            if not spec.label.strip() or spec.label in taken:
                yield (*own, "label"), "a label must not be empty, or the same as another series'."
            taken.add(spec.label)


def _units(config: Config) -> Faults:
    """Yield a fault if `rate` or `report.units` does not suit the targets' transforms."""
    possible: set[str | None] = {None}
    for name, spec in config.all_targets.items():
        if spec.rate is not None and spec.transform != "none":
            problem = "this says that the file holds a growth rate, so add `transform: none`."
            yield (*config.key_of(name), "rate"), problem
        if spec.rate or spec.transform in ("log_diff", "pct_change"):
            possible.add(config.report.units)
        elif spec.transform == "yoy":
            possible.add("yoy")
    if config.report.units not in possible:
        yield (
            ("report", "units"),
            "this needs a target that is growth on the period before. Give the target "
            "`transform: log_diff`, or `rate` if its file holds such growth.",
        )


def _views(config: Config) -> Faults:
    """Yield a fault for each unknown series in `judgement` and `scenarios`."""
    for index, each in enumerate(config.judgement):
        if each.target is not None and each.target not in config.all_targets:
            advice = suggestion(each.target, config.all_targets)
            yield ("judgement", index, "target"), f"this is not a target. {advice}"
    for scenario, assumed in config.scenarios.items():
        for name in assumed:
            if name not in config.indicators:
                advice = suggestion(name, config.indicators)
                yield ("scenarios", scenario, name), f"this is not an indicator. {advice}"
