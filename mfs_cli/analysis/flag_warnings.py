"""Warnings of doubtful values, and of data that are beyond the model's experience."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from mfs_cli.config.errors import InputError, Notice, Severity
from mfs_cli.config.schema import Config
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.models.robust.attribution import Combination
from mfs_cli.models.robust.flags import RECENT_DOUBT, Flag, flags_of
from mfs_cli.series.assembly import assemble, target_calendar
from mfs_cli.series.information import InformationSet
from mfs_cli.series.vintages import Vintage

_MOST_NAMED = 4
_REMEDY = (
    "Correct it if it is mistyped or a change of units, or list its period under the series' "
    "`ignore` or `confirmed`."
)


def doubtful_values(config: Config, information: InformationSet) -> list[Flag]:
    """Return the flags that can be found without making a nowcast."""
    return flags_of(information, config.target_name, Combination([]))


def newest_doubts(config: Config, latest: Vintage) -> list[Notice]:
    """Warn of the values that a nowcast would doubt. Data too short to nowcast give no warning."""
    config = config.for_target(config.target_name)
    with suppress(InputError):
        target = latest[config.target_name]
        calendar = target_calendar(config.target_name, target)
        last = max(int(raw.months.max(initial=0)) for raw in latest.values()) // calendar.months
        target_period = max(last, int(target.months.max(initial=0)) // calendar.months + 1)
        information = assemble(config, latest, target_period)
        return list(flag_warnings(config, doubtful_values(config, information)))
    return []


def doubt_warnings(nowcasts: Sequence[Nowcast]) -> Iterator[Notice]:
    """Warn once of each flagged value, and of the periods whose data are unprecedented."""
    setting = nowcasts[0].setting
    flags = {flag[:2]: flag for each in reversed(nowcasts) for flag in each.flags}
    yield from flag_warnings(setting.config, flags.values())
    if beyond := [
        setting.dataset.describe(e.request.question) for e in nowcasts if e.unprecedented
    ]:
        yield Notice(
            f"The data for {', '.join(beyond)} are more turbulent than any that the model was "
            "fitted on. Check that they are real. If so, the outcome may well be outside the "
            "intervals."
        )


def flag_warnings(config: Config, flags: Iterable[Flag]) -> Iterator[Notice]:
    """Yield one warning for each series and kind of flag."""
    named = defaultdict(list)
    for flag in sorted(flags):
        named[flag.source, _trouble(config, flag)].append(f"{flag.value:.3g} in {flag.period}")
    for (name, trouble), values in named.items():
        shown = ", ".join(values[-_MOST_NAMED:])
        if len(values) > _MOST_NAMED:
            shown += f" and {len(values) - _MOST_NAMED} earlier"
        transform = config.all_series[name].transform
        yield Notice(
            f"{name} ({shown}, under `{transform}`) has {trouble} {_REMEDY}",
            f"{{}} each have {trouble} {_REMEDY}",
            name,
            shown,
            Severity.WRONG,
        )


def _trouble(config: Config, flag: Flag) -> str:
    """Say why a value is flagged, and how the model treats it."""
    if flag.source in config.all_targets:
        return (
            "a newest figure that the indicators do not bear out. It counts in full in `level`, "
            "`yoy` and the year's growth."
        )
    if flag.doubt <= RECENT_DOUBT:
        return "a value that alone moves the nowcast by over two standard deviations."
    if config.preadjust and config.extreme_threshold is not None:
        return "an outlier that no other series bears out. It is discounted."
    return (
        "an outlier that no other series bears out. It counts in full; `preadjust: true` "
        "discounts it, given an `extreme_threshold`."
    )
