"""Propose a target, indicators, their keys and a sample from the series in a user's files."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mfs_cli.config.errors import ConfigWarning, InputError, Notice, Severity, warn
from mfs_cli.config.sources import SeriesSpec, Transform
from mfs_cli.config.wording import listed
from mfs_cli.inputs.advice import flaws, traits
from mfs_cli.inputs.advice.candidates import Found
from mfs_cli.inputs.advice.concepts import concept_of
from mfs_cli.inputs.advice.copies import restated
from mfs_cli.inputs.advice.misreadings import SEASONAL_YEARS
from mfs_cli.inputs.advice.places import Placed, by_country, stated_country
from mfs_cli.inputs.advice.targets import NAMED, choose_target, likeness
from mfs_cli.inputs.reading import names
from mfs_cli.series.assembly import STOPPED_AFTER, fewest_periods
from mfs_cli.series.countries import UNIONS
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import NEEDS_POSITIVE
from mfs_cli.series.vintages import period_ends

MOST_INDICATORS = 200
# A late indicator delays the start of the sample only while this many quarters remain.
AMPLE_QUARTERS = 80
_LONGEST_NAME = 32
# The publication delay is the median over this many of the latest releases.
_RELEASES = 12


@dataclass(frozen=True)
class Pick:
    """A series with the keys inferred for it, and what it was taken to be."""

    found: Found
    spec: SeriesSpec
    kind: str


@dataclass(frozen=True)
class Proposal:
    """The target and indicators of a first config. `start` labels the sample's first period."""

    target: Pick
    indicators: dict[str, Pick]
    start: str


def propose(found: Sequence[Found], wanted: Sequence[str] = ()) -> Proposal:
    """Choose a target, indicators and a sample. The target has the `wanted` names, or is GDP."""
    found = [_as_levels(each) for each in found]
    placed = by_country(found)
    _warn_of_splits(found)
    _warn_of_unknown_periods([each for each in found if each not in placed])
    target = _pick(choose_target(found, wanted), placed, is_target=True)
    chosen = _indicators(found, target.found, placed)
    taken = {(target.spec.series or "target").casefold()}
    indicators = {
        _unused_name(title, each, taken): _pick(each, placed, is_target=False)
        for title, each in zip(_titles(chosen), chosen, strict=True)
    }
    for pick in (target, *indicators.values()):
        _tell_of_flaws(pick.found)
    if traits.is_on_period_before(target.found.levels, is_target=True):
        warn(
            f"{target.found.title} is taken for an index on an earlier period, which is growth "
            "already: a nowcast of 102.5 will mean growth of 2.5%."
        )
    return Proposal(target, indicators, _start(target, list(indicators.values())))


def _as_levels(each: Found) -> Found:
    """Read a series again with the keys that make plain levels of it, if it needs any."""
    given = each.spec.model_fields_set
    with suppress(InputError):
        if "missing" not in given and (codes := flaws.missing_codes(each.raw.values)):
            entry = each.entry.with_keys(missing=tuple(codes))
            each = replace(each, entry=entry, coded=flaws.places(each.raw, codes))
        if "cumulative" not in given and each.raw.frequency in ("Q", "M"):
            month = flaws.cumulating_from(each.levels)
            if month == (each.spec.fiscal_start or 1):
                each = replace(each, entry=each.entry.with_keys(cumulative=True))
            elif month and each.raw.frequency == "M" and "fiscal_start" not in given:
                entry = each.entry.with_keys(cumulative=True, fiscal_start=month)
                each = replace(each, entry=entry)
        if each.spec.cumulative and (spoiled := flaws.mistyped_totals(each.raw)):
            each = replace(each, entry=each.entry.with_keys(ignore=tuple(spoiled)))
    return each


def _warn_of_splits(found: Sequence[Found]) -> None:
    """Warn of a series that begins where another of its file ends, and at much the same level."""
    ending: dict[tuple[object, ...], list[Found]] = defaultdict(list)
    for each in found:
        ending[each.file, each.raw.frequency, each.levels.first + each.levels.values.size] += [each]
    for later in found:
        for earlier in ending[later.file, later.raw.frequency, later.levels.first]:
            values = earlier.raw.values
            steps = np.abs(np.diff(values))
            if steps.size > 3 and abs(later.raw.values[0] - values[-1]) <= 2 * steps[-12:].max():
                message = (
                    f"{later.title} ({later.span}) carries on where {earlier.title} ends. If they "
                    f"are one series, give them one column and one name in {later.file.name}."
                )
                cause = (
                    "{} each carry on where another series ends. Where two are one series, give "
                    "them one column and one name in their file."
                )
                warn([Notice(message, cause, later.title, f"after {earlier.title}")])
                break


def _warn_of_unknown_periods(found: Sequence[Found]) -> None:
    """Warn where twelve or four annual series of a sheet look like the periods of one series."""
    annual: dict[str, list[Found]] = defaultdict(list)
    for each in found:
        annual[each.place] += [each] * (each.raw.frequency == "A")
    for place, series in annual.items():
        count, noun, like = (12, "months", "M01") if len(series) >= 12 else (4, "quarters", "Q1")
        # Each measure may have the year's own figure too.
        if not series or (len(series) % count and len(series) % (count + 1)):
            continue
        years = pd.DataFrame([pd.Series(e.raw.values, e.raw.months) for e in series[1:count]]).T
        if len(values := years.dropna().to_numpy()) < 3:
            continue
        smooth = np.median(np.abs(np.diff(values.ravel()))) < np.median(np.abs(np.diff(values.T)))
        alike = values.min() > 0 and np.median(values.max(axis=1) / values.min(axis=1)) < 2
        if smooth or (alike and count == 12):
            warn(
                f"{place}: {listed(each.title for each in series[:3])} and so on are read as "
                f"annual series, but look like the {noun} of one series. If so, name the {noun} "
                f"like {like} in the file."
            )


def _tell_of_flaws(each: Found) -> None:
    if each.spec.ignore:
        warn(
            f"{each.title} is a total for the year to date that falls, as if mistyped, so "
            f"{', '.join(each.spec.ignore)} are under its `ignore`. Correct {each.place}, or "
            "remove that key if the falls are real."
        )
    if each.coded:
        fix = "If that is a real value, set `missing` to `[]`."
        message = f"{each.title} is {each.coded}, which is taken for missing. {fix}"
        warn(
            [Notice(message, f"Codes are taken for missing in {{}}. {fix}", each.title, each.coded)]
        )


def _indicators(
    found: Sequence[Found], target: Found, placed: Mapping[Found, Placed]
) -> list[Found]:
    left_out: dict[str, list[Found]] = {}
    chosen: list[Found] = []
    own, home = set(target.labels), _country(target, placed)
    abroad = {each for each, place in placed.items() if place.country != home}
    for file in dict.fromkeys(each.file for each in found):
        usable = []
        for each in (each for each in found if each.file == file and each is not target):
            if reason := _unusable(each, target):
                left_out.setdefault(reason, []).append(each)
            elif each in abroad and home in placed[each].peers.values():
                left_out.setdefault(f"not for {target.title}", []).append(each)
            else:
                usable.append(each)
        # In a file of many regions or sectors, likewise take the target's.
        shared = max((len(own.intersection(each.labels)) for each in usable), default=0)
        for each in usable:
            if len(own.intersection(each.labels)) < shared:
                left_out.setdefault(f"not for {target.title}", []).append(each)
            elif any(_same(each.raw, other.raw) for other in (target, *chosen)):
                left_out.setdefault("copies of another series", []).append(each)
            elif len(chosen) == MOST_INDICATORS:
                left_out.setdefault(f"beyond the first {MOST_INDICATORS}", []).append(each)
            else:
                chosen.append(each)
    copies = restated([each.levels for each in (*chosen, target)])
    # The level of a target that is given as growth restates it no less.
    restating = [at for at in range(len(chosen)) if at in copies or at == copies.get(len(chosen))]
    if restating:
        left_out["the log, change or growth of another series"] = [chosen[at] for at in restating]
        chosen = [each for at, each in enumerate(chosen) if at not in restating]
    for reason, those in left_out.items():
        named = ", ".join(f"{each.title} ({each.place})" for each in those[:3])
        more = f" and {len(those) - 3} more" if len(those) > 3 else ""
        message = f"Left out as {reason}: {named}{more}. To use one, add it under `indicators`."
        warn([Notice(message, severity=Severity.NOTE, category=ConfigWarning)])
    for place, count in Counter(each.place for each in chosen if each in abroad).items():
        whose = f"none is for {home}" if home else "the target's country is not known"
        warn(
            f"{place} has {count} series for various countries, and {whose}, so all are kept. "
            "Remove those that do not bear on the target from `indicators`.",
            ConfigWarning,
        )
    if not chosen:
        message = "There are no `indicators`, so the nowcast will rest on the target's past alone."
        warn(message, ConfigWarning)
    return chosen


def _country(each: Found, placed: Mapping[Found, Placed]) -> str | None:
    return placed[each].country if each in placed else stated_country(each)


def _unusable(each: Found, target: Found) -> str | None:
    values, own, theirs = each.levels.present, each.levels.calendar, target.levels.calendar
    # Beside a column named GDP, the others are not GDP just because their sheet or file is.
    component = each.file == target.file and likeness(each) < NAMED <= likeness(target)
    if own.months >= theirs.months and likeness(each) and likeness(target) and not component:
        return "other measures of GDP"
    if each.raw.frequency == "A" != target.raw.frequency and each.file == target.file:
        return "annual"
    if values.size <= max(own.per_year, 4):
        return "too short"
    if np.ptp(values) == 0:
        return "constant"
    ends = [(one.raw.months[-1] + one.levels.calendar.months - 1) // 3 for one in (each, target)]
    if ends[0] <= ends[1] - max(STOPPED_AFTER, 2 * max(own.months, theirs.months) // 3):
        return "ending a year or more before the target"
    return None


def _same(first: RawSeries, second: RawSeries) -> bool:
    return np.array_equal(first.values, second.values) and np.array_equal(first.dates, second.dates)


def _usual_transform(peers: Iterable[Found]) -> tuple[Transform, str]:
    """Return what suits one measure in most countries, so that each gets the same."""
    verdicts = [each.suitable_transform for each in dict.fromkeys(peers)]
    votes = Counter(transform for transform, _ in verdicts)
    return max(verdicts, key=lambda verdict: (votes[verdict[0]], verdict[0]))


def _pick(each: Found, placed: Mapping[Found, Placed], is_target: bool) -> Pick:
    levels, given = each.levels, each.spec.model_fields_set
    if is_target:
        transform, kind = traits.suitable_transform(levels, is_target)
    else:
        transform, kind = _usual_transform(
            [each, *placed[each].peers] if each in placed else [each]
        )
    if "transform" in given and (not is_target or not each.entry.has_transform_code):
        by = "its file says" if each.entry.has_transform_code else "you set it"
        transform, kind = each.spec.transform, f"transformed as {by}"
    if transform in NEEDS_POSITIVE and not (each.raw.values > 0).all():
        transform, kind = "diff", "a rate or level that reaches zero"
    update: dict[str, object] = {"transform": transform}
    if each.spec.cumulative:
        kind = f"{kind}, once taken from its totals for the year to date"
    if "seasonal" not in given and traits.is_seasonal(levels):
        kind = f"{kind}, with a seasonal pattern"
        needed = fewest_periods(levels.calendar) if is_target else levels.per_year
        if levels.present.size - SEASONAL_YEARS * levels.per_year - 2 >= needed:
            update["seasonal"] = True
            country = _country(each, placed)
            if "holidays" not in given and country not in (None, *UNIONS):
                update["holidays"] = country
    words = [each.title, *each.labels, *each.notes]
    if not (is_target or "concept" in given) and (concept := concept_of(words, transform)):
        update["concept"] = concept
    if "delay" not in given and (delay := _delay(each.entry.raw)) is not None:
        update["delay"] = delay
    return Pick(each, each.spec.model_copy(update=update), kind)


def _delay(raw: RawSeries) -> int | None:
    """Return the usual days from a period's end to its first vintage, if vintages show that."""
    if raw.vintages is None:
        return None
    raw = raw.keep(~np.isnan(raw.values))
    assert raw.vintages is not None
    _, rows = np.unique(raw.dates, return_index=True)
    released = raw.vintages[rows]
    # The first vintage, and any that follows a pause, brings periods that came out earlier.
    newest = np.append(released[1:] > released[:-1], True)
    alone = newest & np.append(False, newest[:-1])
    days = (released - period_ends(raw)[rows]).astype(np.int64)[alone][-_RELEASES:]
    return int(np.clip(np.ceil(np.median(days)), 0, 730)) if days.size else None


def _titles(chosen: Sequence[Found]) -> list[str]:
    """Title each series by the words that set it apart from the others of its file."""
    files = Counter(each.file for each in chosen)
    labels = Counter((each.file, text) for each in chosen for text in {*each.labels})
    notes = Counter((each.file, text) for each in chosen for text in {*map(_tidy, each.notes)})
    titles = []
    for each in chosen:
        count, roles = files[each.file], (names.PLACE, names.UNIT, names.ANNOTATION)
        asides = {
            text for title, text in each.entry.notes if any(names.means(title, r) for r in roles)
        }
        shared = asides if count == 1 else {t for t in each.labels if labels[each.file, t] == count}
        title = " ".join(text for text in each.labels if text not in shared)
        telling = [
            text
            for text in each.notes
            if text not in asides
            and re.search(r"[^\W\dA-Z_]{3}", text)
            and notes[each.file, _tidy(text)] == 1
        ]
        # A letter or two, a position, or a code that its own label spells out names nothing.
        code = re.compile(rf"{re.escape(title)} ?[:-] ")
        vague = len(title) <= 2 or re.fullmatch(r"column [A-Z]+|row \d+", title)
        if each.labels and telling and (vague or any(map(code.match, telling))):
            title = code.sub("", max(telling, key=lambda text: " " in text), count=1)
        titles.append(title or (each.stem if count == 1 else each.title))
    return titles


def _tidy(text: str) -> str:
    words = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(words) > _LONGEST_NAME:
        words = re.sub(r"(?<=.)[ _][^ _]*$", "", words[: _LONGEST_NAME + 1])[:_LONGEST_NAME]
    return re.sub(r"(?<=.) (and|of|as)$", "", words).strip(" ,;:-(") or "series"


def _unused_name(title: str, each: Found, taken: set[str]) -> str:
    # Units such as "2020=100" are no name, and --set could not reach a name with = in it.
    title = title if re.search(r"[^\W\d_]", title) else each.stem
    name = base = _tidy(title.replace("=", " "))
    if name.casefold() in taken and each.labels and len(name) <= 4:
        name = base = f"{_tidy(each.stem)} {name}"
    count = 1
    while name.casefold() in taken:
        count += 1
        name = f"{base} {count}"
    taken.add(name.casefold())
    return name


def _start(target: Pick, indicators: Sequence[Pick]) -> str:
    """Start the sample once the long indicators have all begun, and after a break in the target."""
    levels = target.found.levels
    calendar = levels.calendar
    ample = max(calendar.periods_in(AMPLE_QUARTERS), 4 * fewest_periods(calendar))

    def begins(pick: Pick) -> int:
        month = pick.found.levels.month(0) + 12 * SEASONAL_YEARS * pick.spec.seasonal
        return month // calendar.months + 1

    end = levels.first + levels.values.size - 1
    firsts = [begins(pick) for pick in indicators]
    early = [first for first in firsts if first <= end - ample]
    start = max(early) if early else min(min(firsts, default=0), end - ample // 2)
    jump = flaws.unit_jump(levels)
    if jump and (after := levels.first + jump[0] + 1) <= end - ample // 2:
        start = max(start, after)
    # A target that is growth already loses no period, which a short one cannot spare.
    spare = target.spec.transform != "none" or levels.present.size > fewest_periods(calendar)
    return calendar.label(max(start, begins(target) - (not spare)))
