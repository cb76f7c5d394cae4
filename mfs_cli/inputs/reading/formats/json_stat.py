"""JSON-stat, versions 1 and 2, as Eurostat and the offices that run PxWeb give it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import printable
from mfs_cli.inputs.reading.formats.cubes import Dimension, cube_grid
from mfs_cli.inputs.reading.grid import FileRef, Grid

_DEEPEST = 3
_MALFORMED = KeyError, TypeError, ValueError, AttributeError, OverflowError, pa.ArrowException


def read_json_stat(document: object, file_ref: FileRef) -> list[Grid]:
    """Return a grid for each dataset, or none for other JSON. Several are named as sheets."""
    found = list(_datasets(document, "", _DEEPEST))
    try:
        return [
            _grid(dataset, replace(file_ref, sheet=name) if len(found) > 1 else file_ref)
            for name, dataset in found
        ]
    except _MALFORMED as error:
        cause = printable(repr(error))[:200]
        raise InputError(
            f"{file_ref} is not valid JSON-stat ({cause}). Download it again."
        ) from None


def _datasets(node: object, name: str, depth: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each dataset, whether alone, in a bundle or among a collection's items."""
    if not isinstance(node, dict):
        return
    if isinstance(node.get("dimension"), dict):
        yield name, node
        return
    for key, inner in node.items() if depth else ():
        if key == "item" and isinstance(inner, list):
            for number, item in enumerate(inner, start=1):
                yield from _datasets(item, str(number), depth - 1)
        else:
            yield from _datasets(inner, key, depth - 1)


def _grid(dataset: dict[str, Any], file_ref: FileRef) -> Grid:
    described = dataset["dimension"]
    ids = dataset["id"] if "id" in dataset else described["id"]
    dimensions = [_dimension(str(name), described[name]) for name in ids]
    count = math.prod(len(dimension.codes) for dimension in dimensions)
    given = dataset["value"]
    if isinstance(given, dict):
        places, given = np.array([*map(int, given)], dtype=np.int64), list(given.values())
    elif len(given) == count:
        places = np.arange(count)
    else:
        raise ValueError(f"{len(given)} values for {count} cells")
    if not given:
        raise InputError(
            f"{file_ref} has no values. Download it again, for more series or periods."
        )
    # Some offices write a missing value as dots, and a number as text.
    numbers = [v if not isinstance(v, str) or any(map(str.isdigit, v)) else None for v in given]
    values, order = np.array(numbers, dtype=float), places.argsort()
    places, status = places[order], dataset.get("status")
    if isinstance(status, dict):
        status = [status.get(str(place)) for place in places]
    elif isinstance(status, list) and len(status) == count:
        status = [status[place] for place in places]
    else:
        status = None  # One status for all says nothing about any one value.
    title = str(dataset.get("label") or "")
    return cube_grid(file_ref, title, dimensions, places, values[order], status)


def _dimension(name: str, described: dict[str, Any]) -> Dimension:
    labels = described["category"].get("label") or {}
    index = described["category"].get("index") or list(labels)
    codes = sorted(index, key=index.__getitem__) if isinstance(index, dict) else index
    label = described.get("label") or name
    return Dimension(
        name if label.casefold() == name.casefold() else f"{name}: {label}",
        [str(code) for code in codes],
        [str(labels.get(code, code)).strip() for code in codes],
    )
