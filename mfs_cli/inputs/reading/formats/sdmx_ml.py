"""SDMX-ML data messages, generic or structure-specific, as the table that SDMX-CSV would be."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import quoted
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.formats.records import records_grid
from mfs_cli.inputs.reading.grid import FileRef, Grid

SIGNATURE = re.compile(rb"(?is)\s*<.{0,4000}?(sdmx\.org|<(\w+:)?(Compact|Generic)Data\b)")
_HOLDERS = "Group", "Series", "Obs"
_OF_USE = names.DATE, names.VALUE, names.STATUS, names.MULTIPLIER


def read_sdmx_ml(text: str, file_ref: FileRef) -> Grid:
    # SDMX has no use for entities, which can expand without limit.
    if "<!DOCTYPE" in text:
        raise InputError(f"{file_ref} has a DOCTYPE, which SDMX-ML has not. Download it again.")
    try:
        records = list(_observations(text))
    except ElementTree.ParseError as error:
        raise InputError(
            f"{file_ref} is damaged or cut short ({error}). Download it again."
        ) from None
    if not records:
        said = re.search(r"<(?:\w+:)?(?:Text|faultstring)\b[^<>]*>([^<]+)", text)
        reply = f" It says {quoted(said[1])}." if said else ""
        raise InputError(
            f"{file_ref} is SDMX-ML without observations.{reply} Download the data, not their "
            "structure."
        )
    return records_grid(records, file_ref)


def _observations(text: str) -> Iterator[dict[str, object]]:
    """Yield each observation's fields, after those of its series and group."""
    held: list[dict[str, object]] = [{}]
    varying = "TIME_PERIOD"
    for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
        tag, fields = element.tag.rpartition("}")[2], element.attrib
        if event == "start":
            if tag in _HOLDERS:
                held.append({key: value for key, value in fields.items() if "}" not in key})
        elif tag in _HOLDERS:
            if tag == "Obs":
                yield _record(held, varying)
            held.pop()
            element.clear()
        elif len(held) == 1:
            varying = fields.get("dimensionAtObservation", varying)
        elif tag == "Value":
            held[-1][fields.get("id") or fields.get("concept", "")] = fields.get("value")
        elif tag == "ObsValue":
            held[-1]["OBS_VALUE"] = fields.get("value")
        elif tag in ("ObsDimension", "Time"):
            held[-1][fields.get("id", varying)] = fields.get("value", element.text)


def _record(held: list[dict[str, object]], varying: str) -> dict[str, object]:
    """Merge an observation with its series, without the attributes that would pass for keys."""
    record = {key: value for each in held[:-1] for key, value in each.items()}
    flat = not record
    for key, value in held[-1].items():
        if flat or key == varying or any(names.means(key, role) for role in _OF_USE):
            record[key] = value
    # The Federal Reserve gives -9999 where its status says that there is no value.
    if record.get("OBS_STATUS") in ("ND", "NC", "NA"):
        record["OBS_VALUE"] = None
    # The decimal mark is always a point, so 1.234 is not in doubt.
    with suppress(KeyError, ValueError):
        record["OBS_VALUE"] = float(str(record["OBS_VALUE"]))
    return record
