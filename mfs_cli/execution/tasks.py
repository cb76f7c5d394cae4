"""How the items of a map are cut into tasks, and what running one means, here or on a cluster."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mfs_cli.execution.cache import Result

# Past this many runs for each core, one more costs more than an idle core at the end does.
_FEW_ROUNDS = 4


@dataclass(frozen=True)
class Task:
    """Items that run together, and their positions in the map."""

    function: Callable[[Any], Any]
    batched: bool
    positions: Sequence[int]
    items: list[Any]

    def run(self) -> list[Result]:
        found = self.function(self.items) if self.batched else map(self.function, self.items)
        return [_as_stored(result) for result in found]


Deliver = Callable[[Task, list[Result]], None]


def split(positions: Sequence[int], largest: int, cores: int) -> list[Sequence[int]]:
    """Runs of at most `largest`, of even size. A few become as many as keep every core busy."""
    count = math.ceil(len(positions) / largest)
    if count < _FEW_ROUNDS * cores:
        count = min(cores * math.ceil(count / cores), len(positions))
    edges = [len(positions) * part // count for part in range(count + 1)]
    return [positions[start:stop] for start, stop in pairwise(edges)]


def _as_stored(result: Result) -> Result:
    # A fresh result must be just like one from the cache: summing by another memory layout
    # can round differently.
    arrays = {name: np.asarray(value, order="C") for name, value in result.items()}
    for name, array in arrays.items():
        if array.dtype.kind not in "biufUM":
            raise TypeError(f"the result {name!r} holds {array.dtype}, which cannot be stored")
    return arrays
