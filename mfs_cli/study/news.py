"""Why a nowcast moved: the change in its mean, split among the data that changed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mfs_cli.config.schema import SYNTHESIS, Config
from mfs_cli.execution.workers import Workers
from mfs_cli.projection.expectations import Release, as_expected, releases
from mfs_cli.series.assembly import assemble
from mfs_cli.series.histories import indicator_history
from mfs_cli.series.information import InformationSet
from mfs_cli.series.periods import last_day, quarter_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.study.moments import Moment
from mfs_cli.study.projections import Projections, Request, make_projections
from mfs_cli.study.study import Study
from mfs_cli.synthesis.panel import Synthesis

MOST_RELEASES_LISTED = 12


class Piece(NamedTuple):
    """One piece of news, as what the projections see without it and with it."""

    source: str
    kind: str
    without: Request
    given: Request
    releases: Sequence[Release] = ()


def explain(
    study: Study,
    before: Moment,
    now: Moment,
    current: Projections,
    fit: Synthesis,
    workers: Workers,
) -> list[dict[str, Any]]:
    """Rows of `changes.parquet` for one quarter, whose impacts add up to the change in its mean.

    An impact is what a piece of news does to the projections, under today's synthesis weights.
    Revisions are applied in turn. A release is compared with the value that was expected of it.
    The last row is the rest: models refitted to a new ragged edge, and new weights.
    """
    config, origin = study.config, current.origin
    period = quarter_label(origin)
    weights = dict(zip(current.models, fit.coefficients[1:].tolist(), strict=True))
    revised, pieces = _revisions(config, before, now, origin)
    today = now.request(config, origin)
    pieces += _releases(config, revised, now, today)
    if study.external_projections:
        earlier = today[0], before.timings(origin)
        if earlier[1] != today[1]:
            pieces.append(Piece("external projections", "external", earlier, today))
    requests = {id(each): each for piece in pieces for each in (piece.without, piece.given)}
    projections = make_projections(
        config, study.external_projections, list(requests.values()), workers
    )
    means = {key: _combined(each, weights) for key, each in zip(requests, projections, strict=True)}
    rows: list[dict[str, Any]] = [
        {
            "source": piece.source,
            "kind": piece.kind,
            "impact": means[id(piece.given)] - means[id(piece.without)],
            "releases": [each._asdict() for each in piece.releases[-MOST_RELEASES_LISTED:]],
        }
        for piece in pieces
    ]
    rest = fit.density.mean - before.means[period] - sum(row["impact"] for row in rows)
    rows.append({"source": SYNTHESIS, "kind": "refit", "impact": rest, "releases": []})
    return [{"period": period, "since": str(before.day), **row} for row in rows]


def _revisions(
    config: Config, before: Moment, now: Moment, origin: int
) -> tuple[Moment, list[Piece]]:
    """Bring the old dates, and the whole target, up to today's values one series at a time."""
    moment, request, pieces = before, before.request(config, origin), []
    for name in (*sorted(config.indicators), config.target_name):
        old, new = before.snapshot[name], now.snapshot[name]
        kind = "target" if name == config.target_name else "revision"
        if kind == "revision":
            # History added before the old start is a revision; a filled gap is a release.
            earlier = new.dates < old.dates[0] if old.dates.size else False
            new = new.keep(np.isin(new.dates, old.dates) | earlier)
        if _differ(old, new):
            moment = replace(moment, snapshot={**moment.snapshot, name: new})
            without, request = request, moment.request(config, origin)
            figures = _new_figures(before, without[0], request[0]) if kind == "target" else []
            pieces.append(Piece(name, kind, without, request, figures))
    return moment, pieces


def _new_figures(before: Moment, old: InformationSet, new: InformationSet) -> list[Release]:
    """The target's newly published quarters, each beside its earlier nowcast."""
    quarters = np.arange(old.target.last + 1, new.target.last + 1)
    labels = [quarter_label(quarter) for quarter in quarters.tolist()]
    return [
        Release(period, float(value), before.means.get(period, np.nan))
        for period, value in zip(labels, new.target.at(quarters), strict=True)
    ]


def _releases(config: Config, revised: Moment, now: Moment, today: Request) -> Iterator[Piece]:
    information, timings = today
    earlier = assemble(config, revised.snapshot, information.origin)
    end = last_day(3 * information.origin + 2)
    for name in sorted(config.indicators):
        old, new = (moment.snapshot[name].through(end) for moment in (revised, now))
        if _differ(old, new):
            indicator = indicator_history(name, new, config.indicators[name])
            months = new.months[~np.isin(new.dates, old.dates)]
            without = as_expected(information, name, earlier), timings
            yield Piece(name, "release", without, today, releases(indicator, months, earlier))


def _differ(old: RawSeries, new: RawSeries) -> bool:
    return not (np.array_equal(old.dates, new.dates) and np.array_equal(old.values, new.values))


def _combined(projections: Projections, weights: dict[str, float]) -> float:
    """Σ θ_j·h_j. A projection that did not exist yet counts as the mean of the others."""
    means = {name: density.mean for name, density in projections.nowcasts().items()}
    others = float(np.mean(list(means.values())))
    return sum(weight * means.get(name, others) for name, weight in weights.items())
