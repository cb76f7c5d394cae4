"""A config's data through time: its series, their vintages, and any outside nowcasts."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from mfs_cli.config.loading import Document
from mfs_cli.config.schema import Config, Faults, Kind
from mfs_cli.inputs.sources import load_series
from mfs_cli.models.kinds.external.kind import External, ExternalNowcasts
from mfs_cli.series.periods import Calendar, calendar_of
from mfs_cli.series.questions import Question
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.timeline import Request, Timeline

# By target, and then by model.
Externals = dict[str, dict[str, ExternalNowcasts]]


class Dataset:
    """The data that a config names, each file read when it is first needed.

    `data` holds pandas objects that take the place of the files. `document` is the config as it
    was written, so that an error can name its line.
    """

    def __init__(self, config: Config, document: Document, data: object = None) -> None:
        self.config, self.document, self.data = config, document, data

    @cached_property
    def series(self) -> dict[str, RawSeries]:
        series = load_series(self.config, self.data)
        if self.data is not None and "indicators" not in self.document.root.children:
            from mfs_cli.inputs.frames import warn_of_unused

            warn_of_unused(self.data, self.config.all_series)
        return series

    @cached_property
    def timelines(self) -> dict[str, Timeline]:
        """Each target's timeline, which says what was known when."""
        config = self.config
        found = {
            name: Timeline(config.for_target(name), self.series) for name in config.all_targets
        }
        calendar = found[config.target_name].calendar
        for name, timeline in found.items():
            timeline.others = [each for each in found.values() if each is not timeline]
            if timeline.calendar != calendar:
                raise self.document.root.fault(
                    config.key_of(name),
                    f"this is {timeline.calendar.adjective}, and {config.target_name} is "
                    f"{calendar.adjective}. Targets must share a frequency; list one of them in "
                    "`indicators`.",
                )
        self.document.refuse(calendar_faults(config, calendar))
        return found

    @property
    def calendar(self) -> Calendar:
        return self.timelines[self.config.target_name].calendar

    def describe(self, question: Question) -> str:
        """Name a question, such as "2008Q4 at month2", with the target and horizon if needed."""
        target = f"{question.target} in " if len(self.timelines) > 1 else ""
        timing = "" if question.timing.scheme == "live" else f" at {question.timing}"
        horizon = f", horizon {question.horizon}" if question.horizon and timing else ""
        return f"{target}{self.calendar.label(question.period)}{timing}{horizon}"

    def outcomes(self, requests: Sequence[Request]) -> list[float]:
        """Return the figure that each request is scored on. No model receives these."""
        questions = (request.question for request in requests)
        return [self.timelines[each.target].outcome(each.period) for each in questions]

    @cached_property
    def external_projections(self) -> Externals:
        return self._externals(self.config.projections)

    @cached_property
    def external_benchmarks(self) -> Externals:
        return self._externals(self.config.benchmarks)

    def _externals(self, specs: Mapping[str, Kind]) -> Externals:
        found: Externals = {target: {} for target in self.timelines}
        for name, spec in specs.items():
            if not isinstance(spec, External):
                continue
            from mfs_cli.inputs.reading.external import read_external, rows_for_targets

            rows = read_external(spec, self.calendar)
            for target, own in rows_for_targets(rows, list(self.timelines), spec).items():
                found[target][name] = ExternalNowcasts(own, self.timelines[target])
        return found


def calendar_faults(config: Config, calendar: Calendar) -> Faults:
    """Yield the settings that do not suit the target's frequency, which only its data show."""
    suits = f"for a target that is {calendar.adjective}"
    for key, most in (("leads", calendar.months), ("months", calendar.months + 1)):
        for index, value in enumerate(getattr(config, key) or ()):
            if value > most:
                yield (key, index), f"should be less than or equal to {most} {suits}."
    example = calendar.label(1991 * calendar.per_year)
    for key in ("start", "synthesis_start", "evaluation_start", "end"):
        if (label := getattr(config.sample, key)) and calendar_of(label) != calendar:
            flag = {"evaluation_start": " (or --from)", "end": " (or --to)"}.get(key, "")
            problem = f"'{label}' is not a {calendar.noun}; write it{flag} like {example}."
            yield ("sample", key), problem
    for index, label in enumerate(config.sample.exclude):
        if calendar_of(label).months < calendar.months:
            problem = f"'{label}' is shorter than a {calendar.noun}; write it like {example}."
            yield ("sample", "exclude", index), problem
