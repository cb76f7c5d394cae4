"""`mfs fetch`: add today's vintage of each series to the config's file of fetched vintages."""

import datetime
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
from filelock import Timeout

from mfs_cli.config.errors import InputError, gathered, warn
from mfs_cli.config.schema import Config
from mfs_cli.disk.atomic import WriteError, write_failure
from mfs_cli.inputs.fetching import web
from mfs_cli.inputs.fetching.archive import digest, identity, read_archive, write_archive
from mfs_cli.inputs.fetching.layering import layered
from mfs_cli.inputs.fetching.providers.protocol import Query
from mfs_cli.inputs.fetching.replies import KeptReplies
from mfs_cli.inputs.fetching.sdmx import Downloads
from mfs_cli.inputs.fetching.updates import SkippedError, Updater
from mfs_cli.inputs.sources import read_files
from mfs_cli.series.periods import period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import changes, vintage_days
from mfs_cli.storage.locking import acquire

LOCK_WAIT_SECONDS = 600.0


@contextmanager
def downloading(
    folder: Path, configs: Sequence[Config] = (), requests: Callable[[str], None] | None = None
) -> Iterator[Downloads]:
    """Open the downloads that these configs share. `requests` gets a message for each request.

    The replies stay in `folder` if the run is interrupted or a server does not answer.
    """
    kept = KeptReplies(folder)
    with web.session() as client:
        downloads = Downloads(client, kept, requests)
        specs = (spec for config in configs for spec in config.all_series.values())
        downloads.plan(Query.of(spec.sdmx) for spec in specs if spec.sdmx)
        try:
            yield downloads
        except (InputError, web.DownloadError):
            if not downloads.unanswered:
                kept.clear()
            raise
        if not downloads.unanswered:
            kept.clear()


def fetch(
    config: Config,
    progress: Callable[[str], None] | None = None,
    today: datetime.date | None = None,
    accept_shorter: Collection[str] = (),
    vintages: bool = False,
    shared: Downloads | None = None,
) -> pd.DataFrame:
    """Download every series that has a source, and save all of them or none.

    Returns a row for each: `name`, `source`, `last`, the counts of `new` and `revised` values,
    and the number of fetched `vintages` that are now held. The series in `accept_shorter` may
    end sooner than at the last fetch. `vintages` also asks the SDMX services for past vintages.
    """
    require_series(accept_shorter, [config])
    day = np.datetime64(today or datetime.date.today(), "D")
    path = config.fetched_file
    files = read_files(config)
    rows = []
    opened = nullcontext(shared) if shared else downloading(path.parent, [config])
    with _locked(path), opened as downloads, gathered():
        held, updater = read_archive(path), Updater(downloads, day, vintages)
        updated = {}
        for name, spec in config.all_series.items():
            if progress:
                progress(name)
            key, own = identity(spec, path), files.get(name)
            try:
                if key not in updated:
                    updated[key] = updater.update(
                        name, spec, own, held.get(key), name in accept_shorter
                    )
            except SkippedError as reason:
                warn(f"{name} is not fetched: {reason}")
                continue
            except (InputError, web.DownloadError) as error:
                downloads.unanswered |= isinstance(error, web.UnansweredError)
                fault = InputError if isinstance(error, InputError) else web.DownloadError
                raise fault(f"{name}: {error} Nothing was changed.") from None
            before = own
            if key in held and held[key].file_digest == digest(own):
                before = layered(own, held[key], spec)
            after = layered(own, updated[key], spec).vintage()
            rows.append(
                _summary(name, before.vintage() if before else None, after, updated[key].raw)
            )
        if not updated:
            raise InputError(
                "No series was fetched. Give at least one a `fred` ID, an `sdmx` or a `url`."
            )
        write_archive(path, held | updated)
    return pd.DataFrame(rows)


def require_series(accept_shorter: Collection[str], configs: Sequence[Config]) -> None:
    """Refuse a name in `--accept-shorter` that none of the configs has."""
    known = dict.fromkeys(name for config in configs for name in config.all_series)
    for name in accept_shorter:
        if name not in known:
            raise InputError(
                f"--accept-shorter: the config has no series {name}. "
                f"Give one of {', '.join(known)}."
            )


def _summary(
    name: str, before: RawSeries | None, after: RawSeries, fetched: RawSeries
) -> dict[str, object]:
    """Return a series' row of the printed table, and warn if the series' start has moved."""
    new, revised = after.dates.size, 0
    if before is not None:
        known = np.isin(changes(before, after, after.dates[0])[0], before.dates)
        new, revised = int((~known).sum()), int(known.sum())
        if after.dates[0] > before.dates[0]:
            warn(
                f"{name} now starts in {period_label(after.dates[0], after.frequency)}. Its "
                "earlier values may be in another base, so they are not joined to the download."
            )
        elif after.dates[0] < before.dates[0]:
            warn(
                f"{name} now starts in {period_label(after.dates[0], after.frequency)}, not "
                f"{period_label(before.dates[0], before.frequency)}, which may lengthen the "
                "sample. `sample.start` fixes where that begins."
            )
    return {
        "name": name,
        "source": fetched.source,
        "last": period_label(after.dates[-1], after.frequency),
        "new": new,
        "revised": revised,
        "vintages": np.unique(vintage_days(fetched)).size,
    }


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold the lock on a file of vintages, waiting for any other fetch to end."""
    where = "The key `fetched` says where it goes."
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = acquire(path.with_name(f"{path.name}.lock"), path, LOCK_WAIT_SECONDS)
    except Timeout:
        raise web.DownloadError(f"Another `mfs fetch` is still writing {path}.") from None
    except (InputError, WriteError) as failure:
        raise type(failure)(f"{failure} {where}") from None
    except OSError as error:
        refusal = write_failure(path, error)
        raise type(refusal)(f"{refusal} {where}") from None
    try:
        yield
    finally:
        lock.release()
