"""Checks of a config's `components`, and of the keys by which one series names another."""

from mfs_cli.config.schema import Config, Faults
from mfs_cli.config.sources import REMAINDER, ComponentSpec, SeriesSpec
from mfs_cli.config.wording import quoted, suggestion

# The target's transforms under which contributions add up.
ADDITIVE = ("log_diff", "pct_change", "diff", "none")


def component_faults(config: Config) -> Faults:
    if config.components and config.target.transform not in ADDITIVE:
        yield (
            (*config.key_of(config.target_name), "transform"),
            f"`components` do not add up under this. Use one of {', '.join(ADDITIVE)}.",
        )
    for name, spec in config.components.items():
        key = ("components", name)
        if name == REMAINDER:
            yield key, "this name is kept for what the components leave out. Choose another."
        for place, problem in _component_faults(config, spec):
            yield (*key, *place), problem


def reference_faults(config: Config) -> Faults:
    for name, spec in config.all_series.items():
        key = config.key_of(name)
        for place, problem in _reference_faults(config, name, spec, key[0]):
            yield (*key, *place), problem


def _component_faults(config: Config, spec: ComponentSpec) -> Faults:
    yield from _unknown(config, "indicators", spec.indicators)
    allowed = ("none",) if config.target.transform == "none" else ADDITIVE[:3]
    if "transform" in spec.model_fields_set and spec.transform not in allowed:
        advice = (
            "the target is taken as it is, so its components are too. Remove this key."
            if allowed == ("none",)
            else "a component is a level. Remove this key, or use `diff` if it can be negative."
        )
        yield ("transform",), advice
    for key in ("nominal", "deflator"):
        if getattr(spec, key) is not None and config.target.nominal is None:
            yield (key,), "a share at current prices needs the target's `nominal` too. Add that."
    if spec.nominal is not None and (spec.weight or spec.deflator):
        yield ("nominal",), "this gives the share, so remove `weight` and `deflator`."


def _reference_faults(config: Config, name: str, spec: SeriesSpec, section: str) -> Faults:
    if section == "indicators":
        if spec.nominal is not None:
            yield ("nominal",), "only the target and its components have this. Try `deflator`."
        if name == spec.deflator or name in spec.relatives:
            key = "deflator" if name == spec.deflator else "relatives"
            yield (key,), "name another indicator than this one."
    else:
        for key in ("relatives", "stock", *(["deflator"] if section != "components" else [])):
            if getattr(spec, key):
                yield (key,), "this is a key of an indicator. Remove it here."
    if spec.deflator is not None and spec.deflator not in config.indicators:
        advice = suggestion(spec.deflator, config.indicators)
        yield ("deflator",), f"unknown indicator {quoted(spec.deflator)}. {advice}"
    yield from _unknown(config, "relatives", spec.relatives)


def _unknown(config: Config, key: str, names: tuple[str, ...]) -> Faults:
    for index, name in enumerate(names):
        if name not in config.indicators:
            advice = suggestion(name, config.indicators)
            yield (key, index), f"unknown indicator {quoted(name)}. {advice}"
        elif name in names[:index]:
            yield (key, index), f"{quoted(name)} is listed twice."
