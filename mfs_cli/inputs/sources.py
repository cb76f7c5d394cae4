"""A config's series: what its files hold, with anything fetched laid over it."""

from collections.abc import Container

from mfs_cli.config.errors import InputError, StaleWarning, warn
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.config.wording import quoted, suggestion
from mfs_cli.inputs.fetching.archive import digest, identity, read_archive
from mfs_cli.inputs.fetching.layering import layered
from mfs_cli.inputs.reading.series import read_series
from mfs_cli.inputs.reading.survey import survey
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.verdicts import verdict_faults, without_ignored


def load_series(config: Config, data: object = None) -> dict[str, RawSeries]:
    """Load every series of a config before any transform, by the names of `all_series`.

    A series that the pandas objects in `data` hold is taken from there.
    """
    given = {} if data is None else _from_frames(config, data)
    files = read_files(config, without=given)
    archive = read_archive(config.fetched_file)
    series = {}
    changed = []
    for name, spec in config.all_series.items():
        if name in given:
            series[name] = given[name]
            continue
        own = files.get(name)
        fetched = archive.get(identity(spec, config.fetched_file)) if archive else None
        if fetched is not None and fetched.file_digest == digest(own):
            series[name] = layered(own, fetched, spec)
        elif own is not None:
            series[name] = own
            changed += [] if fetched is None else [name]
        else:
            absent = "it has no file" if spec.file is None else f"it is not in {spec.file}"
            raise InputError(f"{name} has no data yet: {absent}. Run `mfs fetch` on this config.")
    if changed:
        warn(
            f"The file of {', '.join(changed)} has changed since the last fetch, so it is read "
            f"without the vintages in {config.fetched_file}. Run `mfs fetch` to use them again, "
            "or delete that file.",
            StaleWarning,
        )
    for name, spec in config.all_series.items():
        for key, problem in verdict_faults(series[name], spec):
            raise InputError(f"`{'.'.join(config.key_of(name))}.{key}`: {problem}")
        series[name] = without_ignored(series[name], spec)
    return series


def _from_frames(config: Config, data: object) -> dict[str, RawSeries]:
    from mfs_cli.inputs.frames import read_frames

    given = read_frames(data, config.all_series)
    for name, spec in config.all_series.items():
        if name not in given and not (spec.file or spec.online):
            held = [str(each) for each in getattr(data, "keys", list)()]
            wanted = spec.series or name
            raise InputError(
                f"`data` has no series {quoted(wanted)}. {suggestion(wanted, held)} Name it in "
                f"`{'.'.join(config.key_of(name))}.series`, or give that series a `file`."
            )
    return given


def read_files(config: Config, without: Container[str] = ()) -> dict[str, RawSeries]:
    """Read the series in the config's own files. A downloaded series need not be there."""
    specs = {
        name: spec
        for name, spec in config.all_series.items()
        if name not in without
        and (not spec.online or (spec.file is not None and spec.file.exists()))
    }
    try:
        return read_series(specs)
    except InputError:
        present = {name: spec for name, spec in specs.items() if not _only_online(name, spec)}
        if len(present) == len(specs):
            raise
    return read_series(present)


def _only_online(name: str, spec: SeriesSpec) -> bool:
    """Tell whether a downloadable series is missing from a file that is otherwise sound."""
    if not spec.online or spec.file is None or spec.series is None:
        return False
    try:
        read_series({name: spec})
    except InputError:
        held = {(found.series or "").casefold() for found, _ in survey(spec.file)}
        return spec.series.casefold() not in held
    return False
