import datetime
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mfs_cli.execution.fingerprint import fingerprint
from mfs_cli.models.kinds.almon import Almon
from mfs_cli.models.kinds.beta import Beta
from mfs_cli.models.kinds.shrinkage import Shrinkage
from mfs_cli.series.information import History, Indicator, InformationSet


def test_different_values_have_different_fingerprints():
    history = History(3, np.array([1.0, 2.0]))
    information = InformationSet(5, 3, history, (Indicator("a", None, "M", history),))
    nudged = History(3, np.array([1.0, np.nextafter(2.0, 3.0)]))
    values = [
        *(None, "None", True, 1, 1.0, "1", b"1", Path("1"), "", [], {}, [[]]),
        *(["ab", "c"], ["a", "bc"], [["a"], "b"], [["a", "b"]], ["a';'b"], ["a", "b"]),
        *({"a": 1, "b": 2}, {"b": 2, "a": 1}, {"a": 2, "b": 1}),
        *(np.zeros(4), np.zeros((2, 2)), np.zeros(4, dtype=np.int64)),
        *(np.array(["a"], dtype=object), np.array(["b"], dtype=object)),
        *(np.datetime64(1, "ns"), np.datetime64(1, "D"), datetime.date(2020, 1, 1)),
        *(Almon(kind="almon"), Beta(kind="beta"), Shrinkage(kind="shrinkage")),
        Shrinkage(kind="shrinkage", prior={"dof": 5}),
        information,
        replace(information, set_aside=(4,)),
        replace(information, indicators=(Indicator("a", None, "M", nudged),)),
    ]
    assert len({fingerprint(value) for value in values}) == len(values)


def test_memory_layout_and_scalar_types_do_not_matter():
    matrix = np.arange(6.0).reshape(2, 3)
    assert fingerprint(matrix) == fingerprint(np.asfortranarray(matrix))
    assert fingerprint([np.int64(1), np.float64(0.1), np.str_("a")]) == fingerprint((1, 0.1, "a"))


def test_another_process_agrees():
    code = "from mfs_cli.execution.fingerprint import *; print(fingerprint({'a': [1.5, None]}))"
    other = subprocess.check_output(
        [sys.executable, "-c", code], env={**os.environ, "PYTHONHASHSEED": "7"}, text=True
    )
    assert other.strip() == fingerprint({"a": [1.5, None]})


def test_what_has_no_stable_encoding_is_refused():
    with pytest.raises(TypeError, match="set"):
        fingerprint({"a", "b"})
