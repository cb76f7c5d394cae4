"""A forecaster's judgement, laid over a finished nowcast so that no model learns from it."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mfs_cli.config.schema import Config, Faults
from mfs_cli.config.views import Judgement
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.numerics.density import Density
from mfs_cli.storage.live_records import Key, LiveRecords


def judgement_of(config: Config, key: Key) -> list[Judgement]:
    """Return the config's entries of judgement for one target and period."""
    return [each for each in config.judgement if _key(config, each) == key]


def shift_of(config: Config, key: Key) -> float:
    """Return what judgement adds to a period's mean."""
    return sum((each.shift for each in judgement_of(config, key)), 0.0)


def sd_of(config: Config, key: Key) -> float:
    """Return the standard deviation of a period's judgement. Its entries are independent."""
    return float(np.linalg.norm([each.sd for each in judgement_of(config, key)]))


def judged(nowcast: Nowcast) -> Density:
    """Return the nowcast's density, with the judgement's shift and variance added."""
    config, density = nowcast.setting.config, nowcast.synthesis.density
    if not judgement_of(config, nowcast.key):
        return density
    # A Student-t's variance is its squared scale over this, where it has one.
    share = np.where(density.dof > 2, 1 - 2 / density.dof, 1.0)
    scale = np.sqrt(density.scale**2 + share * sd_of(config, nowcast.key) ** 2)
    return replace(density, location=density.location + shift_of(config, nowcast.key), scale=scale)


def require_unpublished(dataset: Dataset, now: AsOf, records: LiveRecords) -> None:
    """Refuse judgement for a period that is published, or is not of the target's frequency.

    An entry that the history already holds was made in time, so it does not stop a daily job.
    """
    if dataset.config.judgement:
        dataset.document.refuse(_faults(dataset, now, records.judged()))


def _faults(dataset: Dataset, now: AsOf, recorded: Container[Key]) -> Faults:
    for index, each in enumerate(dataset.config.judgement):
        target, label = key = _key(dataset.config, each)
        try:
            period = dataset.calendar.parse(label)
        except ValueError as error:
            yield ("judgement", index, "period"), f"{error}."
            continue
        first = now.unpublished(dataset.timelines[target])[0]
        if period < first and key not in recorded:
            problem = (
                f"{target} for {label} was published by {now.day}, so it cannot be judged. Remove "
                f"the entry, or give {dataset.calendar.label(first)} or a later period."
            )
            yield ("judgement", index, "period"), problem


def judgement_warnings(config: Config, nowcasts: Sequence[Nowcast]) -> Iterator[str]:
    """Warn of each entry of judgement that moves none of these nowcasts."""
    for target, label in (_key(config, each) for each in config.judgement):
        periods = [each.key[1] for each in nowcasts if each.key[0] == target]
        if label < periods[0]:
            yield f"{label} is published, so its `judgement` is spent. The history has kept it."
        elif label > periods[-1]:
            yield f"The `judgement` for {label} is past the last period shown. --ahead shows it."


def _key(config: Config, entry: Judgement) -> Key:
    return entry.target or config.target_name, entry.period
