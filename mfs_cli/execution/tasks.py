"""Tasks, the units in which the items of a map are run, on this machine or on a cluster."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mfs_cli.execution.cache import Result

# With more runs than this for each core, extra runs cost more than the idle time that they save.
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
    """Split positions into runs of even size, each of at most `largest`.

    A small number of runs is raised to a multiple of `cores`, so that no core stands idle.
    """
    count = math.ceil(len(positions) / largest)
    if count < _FEW_ROUNDS * cores:
        count = min(cores * math.ceil(count / cores), len(positions))
    edges = [len(positions) * part // count for part in range(count + 1)]
    return [positions[start:stop] for start, stop in pairwise(edges)]


def _as_stored(result: Result) -> Result:
    # A fresh result needs a cached result's memory layout, or its sums may round differently.
    arrays = {name: np.asarray(value, order="C") for name, value in result.items()}
    for name, array in arrays.items():
        if array.dtype.kind not in "biufUM":
            raise TypeError(f"the result {name!r} holds {array.dtype}, which cannot be stored")
    return arrays
