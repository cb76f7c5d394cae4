"""Which of the series in a user's files is the one to nowcast."""

import re
import shlex
from collections.abc import Sequence

import numpy as np

from mfs_cli.config.errors import ConfigWarning, InputError, warn
from mfs_cli.config.wording import printable, quoted, suggestion
from mfs_cli.inputs.advice import traits
from mfs_cli.inputs.advice.candidates import Found
from mfs_cli.inputs.advice.copies import restated
from mfs_cli.series.periods import CALENDARS

# The likeness to GDP of a series whose own words, and not just its file's name, say so.
NAMED = 2
_MOST_LISTED = 50
_MOST_DESCRIBED = 15

_GDP = (
    r"(?<![a-z])(r?gdp|realgdp|pib|bip|pil|bbp|b1gq|gross domestic|bruttoinlands|a191r|produit int"
    r"|produ[ct]+o intern|prodotto interno)|国内生产总值|国内総生産|國內生產毛額|국내총생산|ввп"
)
_REAL = r"gdpc1|rgdp|real|réel|chain|volum|clv|constant|preisbereinigt|不变价|実質|실질"
_ADJUSTED = r"(?<!not )(?<!non-)seasonally (and calendar )?adj|saisonbereinigt|\b(sc?a|saar|cvs)\b"
_NOT_GDP = (
    r"gdppot|gdpdef|gdpctpi|potential|deflator|of gdp|_r_b1gq|pb1gq|per hour|non-farm|price index"
    r"|(gap|(?<![a-z])ratio|capita|contribution|revision)s?(?![a-z])"
    r"|per head|terms of trade|hours worked|(domestic|national|disposable) income|labou?r costs?"
)


def choose_target(found: Sequence[Found], wanted: Sequence[str] = ()) -> Found:
    """Choose the series that has all the `wanted` names, or else the likeliest to be GDP."""
    candidates = [each for each in found if each.raw.frequency in CALENDARS]
    if not candidates:
        raise InputError(
            "None of these series is monthly, quarterly or annual, so there is no target. Add a "
            "file with the series to nowcast, such as quarterly GDP."
        )
    for name in wanted:
        if not (named := _named(candidates, name)):
            advice = suggestion(name, (label for each in candidates for label in each.labels))
            raise InputError(f"--target: no possible target is named {quoted(name)}. {advice}")
        candidates = named
    candidates = _of_likeliest_frequency(candidates)
    top = max(_merit(each)[:2] for each in candidates)
    files = list(dict.fromkeys(each.file for each in candidates if _merit(each)[:2] == top))
    ranked = sorted((c for c in candidates if c.file == files[0]), key=_merit, reverse=True)
    best = [each for each in ranked if _merit(each) == _merit(ranked[0])]
    copies = restated([each.levels for each in best])
    best = [each for at, each in enumerate(best) if at not in copies] or best
    if len(best) > 1:
        raise _which(ranked, best)
    first = best[0]
    _refuse_filled_quarters(first)
    if len(files) > 1:
        reason = f"since that file came before {files[1].name}"
    elif first.raw.frequency != "Q" and not wanted:
        reason = f"which is {CALENDARS[first.raw.frequency].adjective}"
    else:
        return first
    place = f"{first.title} in {first.file.name}"
    warn(f"The target is {place}, {reason}. --target names another.", ConfigWarning)
    return first


def likeness(each: Found) -> int:
    """Score how plainly a series is called GDP: 2 by its own words, 1 by its file's, or 0."""
    own, file = each.wording.casefold(), f"{each.stem} {each.spec.sheet or ''}".casefold()
    if re.search(_NOT_GDP, own):
        return 0
    return NAMED if re.search(_GDP, own) else int(bool(re.search(_GDP, file)))


def _likeliest(alike: list[Found], best: list[Found]) -> list[Found]:
    """Return the series of a file that are worth offering, with the level of real GDP first.

    Words that all the series share, such as a title or a footnote, count for nothing.
    """
    parts = {each: set(re.split(r" \| |, | / ", each.wording.casefold())) for each in alike}
    common = set.intersection(*parts.values())

    def says_gdp(each: Found) -> bool:
        words = " | ".join(parts[each] - common)
        return bool(re.search(_GDP, words)) and not re.search(_NOT_GDP, words)

    def likelihood(each: Found) -> tuple[object, ...]:
        is_level = not traits.is_growth(each.levels, is_target=True)
        return says_gdp(each), _qualities(each), is_level, each in best, each.raw.dates.size

    top = likeness(best[0])
    offered = [each for each in alike if says_gdp(each) or 0 < top == likeness(each)]
    return sorted(offered if len(offered) > 1 else alike, key=likelihood, reverse=True)


def _merit(each: Found) -> tuple[int, bool, bool]:
    """Rank GDP first, then series in real terms, then seasonally adjusted series."""
    like = likeness(each)
    return like, *(_qualities(each) if like else (False, False))


def _qualities(each: Found) -> tuple[bool, bool]:
    own = each.wording.casefold().replace("_", " ")
    return bool(re.search(_REAL, own)), bool(re.search(_ADJUSTED, own))


def _named(candidates: Sequence[Found], name: str) -> list[Found]:
    """Find the series with this name among their labels or places, or else among their notes."""
    for texts in (
        lambda each: [*each.labels, each.spec.sheet or "", each.stem, each.file.name],
        lambda each: each.notes,
        lambda each: [part for label in each.labels for part in label.split(": ", 1)],
    ):
        if found := [c for c in candidates if name.casefold() in map(str.casefold, texts(c))]:
            return found
    return []


def _of_likeliest_frequency(candidates: list[Found]) -> list[Found]:
    """Keep the quarterly series, unless only a file without quarters names GDP.

    Without any quarterly series, keep the frequency that names GDP.
    """
    quarterly, annual, monthly = (
        [each for each in candidates if each.raw.frequency == code] for code in "QAM"
    )
    files = {each.file for each in quarterly}
    annual_gdp = [each for each in annual if likeness(each) and each.file not in files]
    if quarterly:
        return quarterly if any(map(likeness, quarterly)) else annual_gdp or quarterly
    return annual_gdp or [each for each in monthly if likeness(each)] or annual or monthly


def _refuse_filled_quarters(target: Found) -> None:
    raw = target.raw
    within = np.diff(raw.months // 3) == 0
    if raw.frequency == "M" and within.any() and not np.diff(raw.values)[within].any():
        raise InputError(
            f"{raw.source} repeats each quarter's value in its months, and its last quarter may be "
            "only filled forward. It must have one value a quarter: delete what is filled in, or "
            "else give --set frequency=Q with this series in a file of its own."
        )


def _which(ranked: list[Found], best: list[Found]) -> InputError:
    """List the choices, likeliest first, each as the options that take it."""
    first = ranked[0]
    kind = CALENDARS[first.raw.frequency].adjective
    shown = _likeliest(ranked, best)
    question = f"{first.file} has {len(shown)} {kind} series that could be the target."
    common = set.intersection(*(set(each.notes) for each in ranked))
    plain = all(len(each.labels) == 1 and set(each.notes) <= common for each in shown)
    if plain and len({each.spec.sheet for each in ranked}) == 1:
        return InputError(f"{question} Name one with --target: {_titles(shown)}")
    lines = []
    for each in shown[:_MOST_DESCRIBED]:
        options = " ".join(f"--target {shlex.quote(name)}" for name in _names(each, ranked))
        notes = "; ".join(note for note in each.notes if note not in common)[:150]
        sheet = f"sheet {each.spec.sheet}" if each.spec.sheet else ""
        about = ", ".join(filter(None, [notes, sheet, each.span]))
        lines.append(printable(f"  {options}  ({about})"))
    if rest := shown[_MOST_DESCRIBED:]:
        lines.append(f"  and {len(rest)} more: {_titles(rest)}")
    return InputError("\n".join([f"{question} Add one of these, likeliest first:", *lines]))


def _titles(found: Sequence[Found]) -> str:
    listed = ", ".join(" + ".join(each.labels) for each in found[:_MOST_LISTED])
    return printable(listed) + ", …" * (len(found) > _MOST_LISTED)


def _names(target: Found, candidates: Sequence[Found]) -> list[str]:
    """Return the fewest of a series' names that select it alone."""
    names = []
    for name in [*target.labels, target.spec.sheet or ""]:
        if name and len(left := _named(candidates, name)) < len(candidates):
            names.append(name)
            candidates = left
    return names or target.labels
