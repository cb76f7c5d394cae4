"""Whether an artifact of version 0.1.0, which has one hash for everything, is of today's data.

That hash is made again from the artifact's own config and today's data. It names the classes that
the settings had then, so none of this may change.
"""

from collections.abc import Mapping
from typing import Any

from mfs_cli.execution.fingerprint import Literally, fingerprint
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.models.kinds.external.kind import ExternalNowcasts
from mfs_cli.storage.artifacts import Stamp

_CLASSES = {
    "ar": "Autoregression",
    "lags": "UnrestrictedLags",
    **{
        kind: kind.title() for kind in ("bridge", "static", "shrinkage", "factors", "almon", "beta")
    },
    **dict.fromkeys(("umidas", "almon_midas", "beta_midas"), "Midas"),
    "mfvar": "MixedFrequencyVar",
    **dict.fromkeys(("pool", "log_pool", "bma"), "Combination"),
    "bps": "SynthesisBenchmark",
}


def has_same_data(dataset: Dataset, stamp: Stamp, stage: int) -> bool:
    """Compare the hashes. `stage` is 0 for projections, 1 for the synthesis and 2 for scores."""
    then, target = stamp.config, dataset.config.target_name
    data = {
        name: (
            (raw.frequency, raw.dates, raw.values, raw.vintages),
            (spec.transform, spec.seasonal, spec.group, spec.delay),
        )
        for name, spec in sorted(dataset.config.all_series.items())
        for raw in [dataset.series[name]]
    }
    inputs = fingerprint(
        data,
        _models(then["projections"], dataset.external_projections[target]),
        (then["sample"]["start"], then["sample"]["synthesis_start"]),
        (then["standardise"], then["extreme_threshold"]),
    )
    if stage >= 1:
        inputs = fingerprint(inputs, _settings("SynthesisSpec", then["synthesis"]), then["seed"])
    if stage >= 2:
        benchmarks = _models(then["benchmarks"], dataset.external_benchmarks[target])
        inputs = fingerprint(inputs, benchmarks, then["outcome"])
    return inputs == stamp.inputs


def _models(specs: Mapping[str, Any], externals: Mapping[str, ExternalNowcasts]) -> object:
    return {
        name: [(key[:2], rows) for key, rows in externals[name].values.items()]
        if name in externals
        else _settings(_CLASSES.get(spec["kind"], ""), spec)
        for name, spec in specs.items()
    }


def _settings(name: str, spec: Mapping[str, Any]) -> Literally:
    return Literally(f"{name}{_with_tuples(spec)!r};".encode())


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_tuples(inner) for key, inner in value.items()}
    return tuple(value) if isinstance(value, list) else value
