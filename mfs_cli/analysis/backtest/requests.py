"""The questions of a backtest: the paper's leads, or month ends or days in real time."""

from dataclasses import replace

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.models.protocol import OnIndicators
from mfs_cli.series.assembly import assemble, fewest_periods
from mfs_cli.series.periods import Calendar, month_of
from mfs_cli.series.questions import Question, Timing
from mfs_cli.series.timeline import Request, Timeline

# The default backtest starts after at most this many quarters.
LONGEST_DEFAULT_TRAINING = 40


def backtest_requests(timeline: Timeline) -> list[Request]:
    """Request every nowcast of one target's backtest, by horizon, then timing, then period."""
    config, periods = timeline.config, _periods(timeline)
    return [
        timeline.request(Question(timeline.name, horizon, timing, period))
        for horizon in sorted(config.horizons)
        for timing in timings(config, timeline.calendar)
        for period in periods
    ]


def timings(config: Config, calendar: Calendar) -> list[Timing]:
    """Return the backtest's timings. The paper's leads are the default: 0 and 2/3 of a period."""
    if config.days:
        return [Timing("day", day) for day in sorted(config.days)]
    if config.months:
        return [Timing("month", month) for month in sorted(config.months)]
    leads = config.leads or (0, round(2 * calendar.months / 3))
    return [Timing("lead", lead) for lead in sorted(leads)]


def is_excluded(config: Config, calendar: Calendar, period: int) -> bool:
    return any(calendar.is_within(period, label) for label in config.sample.exclude)


def _periods(timeline: Timeline) -> range:
    """Return the target periods that the backtest nowcasts."""
    config, calendar, target = timeline.config, timeline.calendar, timeline.target
    sample, dated, timing = (
        config.sample,
        timeline.dated[timeline.name],
        timings(config, calendar)[0],
    )
    ahead = max(config.horizons) + timing.periods_early(calendar.months)
    # This also refuses a target that is too short for any nowcast.
    start = assemble(config, timeline.latest, target.last + 1).start
    end = target.last if sample.end is None else min(calendar.parse(sample.end), target.last)
    assert dated.vintages is not None
    first_vintage = dated.vintages.min()
    # Earlier periods were already out in the oldest vintage, so their first release is lost.
    earliest = 0
    if timing.scheme != "lead" or config.outcome == "first":
        earliest = -(-month_of(first_vintage) // calendar.months)
    if timing.scheme != "lead":
        while timeline.day_at(earliest, timing) < first_vintage:
            earliest += 1
        earliest += max(config.horizons)
    if sample.evaluation_start is not None:
        first = calendar.parse(sample.evaluation_start)
        newest_then = dated.vintage(first_vintage).months.max(initial=0) // calendar.months
        day = timeline.day(Question(timeline.name, max(config.horizons), timing, first))
        is_out, is_blind = first <= newest_then, day is not None and day < first_vintage
        if earliest and dated.revisions_from is None and (is_out or is_blind):
            event = "was published" if is_out else f"would be nowcast, on {day}"
            raise InputError(
                f"The vintages of {timeline.name} ({dated.source}) begin on {first_vintage}, "
                f"after {sample.evaluation_start} {event}. Set `sample.evaluation_start` to "
                f"{calendar.label(earliest)} or later."
            )
    else:
        # The first period ignores `sample.end` where it can, so moving that refits nothing.
        training = min(calendar.periods_in(LONGEST_DEFAULT_TRAINING), (target.last - start) // 2)
        training = (end - start) // 2 if start + training > end else training
        training = max(training, fewest_periods(calendar) + 2 + ahead)
        first = max(start + training, earliest)
        if sample.synthesis_start is not None:
            first = max(first, calendar.parse(sample.synthesis_start) + 1)
        first = _with_an_indicator(timeline, first, end)
    if first > end:
        raise InputError(
            f"The sample is too short for a backtest: it would start in {calendar.label(first)}, "
            f"but ends in {calendar.label(end)} ({timeline.name}, {dated.source}). Give a "
            "longer history, an earlier `sample.evaluation_start` or a later `sample.end`."
        )
    return range(first, end + 1)


def _with_an_indicator(timeline: Timeline, first: int, end: int) -> int:
    """Delay `first` until an indicator is usable, if every projection needs an indicator."""
    config = timeline.config
    if not all(isinstance(each, OnIndicators) for each in config.projections.values()):
        return first
    earliest = Question(
        timeline.name, max(config.horizons), timings(config, timeline.calendar)[0], first
    )
    questions = (replace(earliest, period=period) for period in range(first, end + 1))
    return next((e.period for e in questions if timeline.information(e).indicators), first)
