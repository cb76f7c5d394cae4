"""From the series found in a user's files to a target, indicators, transforms and a sample."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.config.wording import printable, quoted, suggestion
from mfs_cli.inputs.advice import traits
from mfs_cli.series.assembly import STOPPED_AFTER
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import NEEDS_POSITIVE

MOST_INDICATORS = 200
# A late indicator delays the start of the sample only while this many quarters remain.
AMPLE_QUARTERS = 80
_LONGEST_NAME = 32
_MOST_LISTED = 50
# The likeness to GDP of a series that has it in its own name.
_NAMED = 3

_GDP = r"(?<![a-z])(r?gdp|realgdp|pib|bip|pil|bbp|b1gq|gross domestic|bruttoinlands|a191r)"
_REAL = r"gdpc1|rgdp|real|réel|chain|volum|clv"
_NOT_GDP = (
    r"gdppot|gdpdef|gdpctpi|potential|deflator|of gdp|_r_b1gq|pb1gq"
    r"|(gap|(?<![a-z])ratio|capita)s?(?![a-z])"
)


@dataclass(frozen=True, eq=False)
class Found:
    """A series in a file, in its latest vintage."""

    file: Path
    spec: SeriesSpec
    raw: RawSeries

    @property
    def labels(self) -> list[str]:
        """What tells it from the others in its file."""
        texts = [self.spec.series, *self.spec.where.values()]
        return [text for text in texts if text] or ([self.spec.sheet] if self.spec.sheet else [])

    @property
    def title(self) -> str:
        return " ".join(self.labels) or self.stem

    @property
    def wording(self) -> str:
        """Its title and its whole header, of which the title may be just a code."""
        header = self.raw.source.removeprefix(str(self.file))
        return self.title + re.sub(r"""^, sheet (['"]).*?\1(?=, )""", "", header)

    @property
    def stem(self) -> str:
        return re.sub(r"(\.[A-Za-z]{2,7}){1,2}$", "", self.file.name) or self.file.name

    @cached_property
    def levels(self) -> traits.Levels:
        return traits.levels_of(self.raw, self.wording)


@dataclass(frozen=True)
class Pick:
    """A series with the keys inferred for it, and what it was taken to be."""

    found: Found
    spec: SeriesSpec
    kind: str


@dataclass(frozen=True)
class Proposal:
    target: Pick
    indicators: dict[str, Pick]
    start: int


def propose(found: Sequence[Found], wanted: Sequence[str] = ()) -> Proposal:
    """`wanted` are names that the target must have; without them it is recognised as GDP."""
    target = _target(found, wanted)
    taken = {(target.spec.series or "target").casefold()}
    indicators = {
        _unused_name(each, taken): _pick(each, is_target=False)
        for each in _indicators(found, target)
    }
    chosen = _pick(target, is_target=True)
    return Proposal(chosen, indicators, _start(chosen, list(indicators.values())))


def _target(found: Sequence[Found], wanted: Sequence[str]) -> Found:
    candidates = [each for each in found if each.raw.frequency == "Q"]
    if not candidates:
        raise InputError(
            "None of these series is quarterly, so there is no target. Add a file with quarterly "
            "GDP. If you gave one, it must have one value a quarter."
        )
    for name in wanted:
        known = {
            each: [*each.labels, each.spec.sheet or "", each.stem, each.file.name]
            for each in candidates
        }
        candidates = [each for each in known if name.casefold() in map(str.casefold, known[each])]
        if not candidates:
            advice = suggestion(name, (label for each in known for label in each.labels))
            raise InputError(f"--target: no quarterly series is named {quoted(name)}. {advice}")
    best = max(map(_likeness, candidates))
    first, *others = (each for each in candidates if _likeness(each) == best)
    if rivals := [each for each in others if each.file == first.file]:
        labels = [" + ".join(each.labels) for each in (first, *rivals)]
        listed = ", ".join(labels[:_MOST_LISTED]) + (", …" if len(labels) > _MOST_LISTED else "")
        repeat = ", once for each part of its name" if len(first.labels) > 1 else ""
        raise InputError(
            f"{first.file} has {len(labels)} quarterly series that could be the target. "
            f"Name one with --target{repeat}: {printable(listed)}"
        )
    if others:
        _warn(
            f"The target is {first.title} in {first.file.name}, since that file came before "
            f"{others[0].file.name}. --target names another."
        )
    return first


def _likeness(each: Found) -> int:
    """How much a series' names say that it is real GDP; 0 if they do not say GDP."""
    own, file = each.wording.casefold(), f"{each.stem} {each.spec.sheet or ''}".casefold()
    if re.search(_NOT_GDP, own):
        return 0
    if re.search(_GDP, own):
        return _NAMED + bool(re.search(_REAL, own))
    return 1 + bool(re.search(_REAL, own)) if re.search(_GDP, file) else 0


def _indicators(found: Sequence[Found], target: Found) -> list[Found]:
    left_out: dict[str, list[Found]] = {}
    chosen: list[Found] = []
    own = set(target.labels)
    for file in dict.fromkeys(each.file for each in found):
        usable = []
        for each in (each for each in found if each.file == file and each is not target):
            if reason := _unusable(each, target):
                left_out.setdefault(reason, []).append(each)
            else:
                usable.append(each)
        # In a file of many countries, take the target's.
        shared = max((len(own.intersection(each.labels)) for each in usable), default=0)
        for each in usable:
            if len(own.intersection(each.labels)) < shared:
                left_out.setdefault(f"not for {target.title}", []).append(each)
            elif any(_same(each.raw, other.raw) for other in chosen):
                left_out.setdefault("copies of another series", []).append(each)
            elif len(chosen) == MOST_INDICATORS:
                left_out.setdefault(f"beyond the first {MOST_INDICATORS}", []).append(each)
            else:
                chosen.append(each)
    for reason, those in left_out.items():
        names = ", ".join(f"{each.title} ({each.file.name})" for each in those[:3])
        more = f" and {len(those) - 3} more" if len(those) > 3 else ""
        _warn(f"Left out as {reason}: {names}{more}. To use one, add it under `indicators`.")
    if not chosen:
        _warn("There are no `indicators`, so the nowcast will rest on the target's past alone.")
    return chosen


def _unusable(each: Found, target: Found) -> str | None:
    values = each.levels.present
    # Beside a column named GDP, the others are not GDP just because their sheet or file is.
    component = each.file == target.file and _likeness(each) < _NAMED <= _likeness(target)
    if each.raw.frequency == "Q" and _likeness(each) and _likeness(target) and not component:
        return "other measures of GDP"
    if values.size <= each.levels.per_year:
        return "too short"
    if np.ptp(values) == 0:
        return "constant"
    if each.raw.months[-1] // 3 <= target.raw.months[-1] // 3 - STOPPED_AFTER:
        return "ending a year or more before the target"
    return None


def _same(first: RawSeries, second: RawSeries) -> bool:
    return np.array_equal(first.values, second.values) and np.array_equal(first.dates, second.dates)


def _pick(each: Found, is_target: bool) -> Pick:
    transform, kind = traits.suitable_transform(each.levels, is_target)
    positive = bool((each.raw.values > 0).all())
    if "transform" in each.spec.model_fields_set and not is_target:
        transform, kind = each.spec.transform, "transformed as its file says"
    if transform in NEEDS_POSITIVE and not positive:
        transform, kind = "diff", "a rate or level that reaches zero"
    update: dict[str, object] = {"transform": transform}
    if traits.is_seasonal(each.levels):
        update["seasonal"], kind = True, f"{kind}, with a seasonal pattern"
    return Pick(each, each.spec.model_copy(update=update), kind)


def _unused_name(each: Found, taken: set[str]) -> str:
    def tidy(text: str) -> str:
        words = " ".join("".join(c if c.isprintable() else " " for c in text).split())
        if len(words) > _LONGEST_NAME:
            words = re.sub(r"(?<=.)[ _][^ _]*$", "", words[: _LONGEST_NAME + 1])[:_LONGEST_NAME]
        return words.strip(" ,;:-(") or "series"

    # Units such as "2020=100" are no name, and --set could not reach a name with = in it.
    title = each.title if re.search(r"[^\W\d_]", each.title) else each.stem
    name = base = tidy(title.replace("=", " "))
    if name.casefold() in taken and each.labels and len(name) <= 4:
        name = base = f"{tidy(each.stem)} {name}"
    count = 1
    while name.casefold() in taken:
        count += 1
        name = f"{base} {count}"
    taken.add(name.casefold())
    return name


def _start(target: Pick, indicators: Sequence[Pick]) -> int:
    """When the indicators with a long history have all begun, and after a break in the target."""

    def begins(pick: Pick) -> int:
        return pick.found.levels.quarter(0) + 1 + (8 if pick.spec.seasonal else 0)

    levels = target.found.levels
    end = levels.quarter(levels.values.size - 1)
    firsts = [begins(pick) for pick in indicators]
    ample = [first for first in firsts if first <= end - AMPLE_QUARTERS]
    start = max(ample) if ample else min(min(firsts, default=0), end - AMPLE_QUARTERS // 2)
    jump = traits.unit_jump(levels)
    if jump and (after := levels.quarter(jump[0]) + 1) <= end - AMPLE_QUARTERS // 2:
        start = max(start, after)
    return max(start, begins(target))


def _warn(message: str) -> None:
    warnings.warn(message, MfsWarning, stacklevel=3)
