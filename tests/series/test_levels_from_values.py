from typing import get_args

import numpy as np
import pytest

from mfs_cli.config.sources import SeriesSpec, Transform
from mfs_cli.series.histories import target_history
from mfs_cli.series.levels import level_paths
from mfs_cli.series.seasonal import adjust
from tests.series.test_assumptions import series

IN_DIFFERENCES = ("diff", "diff2")


@pytest.mark.parametrize("seasonal", [False, True])
@pytest.mark.parametrize(("frequency", "per_year"), [("A", 1), ("Q", 4), ("M", 12)])
@pytest.mark.parametrize("transform", [name for name in get_args(Transform) if name != "none"])
def test_the_outcomes_lead_back_to_the_levels(transform, frequency, per_year, seasonal):
    whole, spec = series(frequency), SeriesSpec(transform=transform, seasonal=seasonal)
    whole = whole.through(np.datetime64("2010-12-31"))
    levels = whole.values
    if seasonal and per_year > 1:
        levels = adjust(levels, 0, per_year, transform not in IN_DIFFERENCES)
    unseen, history = per_year + 2, target_history("y", whole, spec)
    known = whole.through(whole.dates[-unseen - 1])
    paths = level_paths(known, spec, history.values[-unseen:, None])
    np.testing.assert_allclose(paths.levels[-unseen:, 0], levels[-unseen:], rtol=1e-9)
    yoy = 100 * (levels[-1] / levels[-1 - per_year] - 1)
    year = 100 * (levels[-per_year:].sum() / levels[-2 * per_year : -per_year].sum() - 1)
    expected = [np.nan, np.nan] if transform in IN_DIFFERENCES else [yoy, year]
    found = [paths.year_on_year(history.last)[0], paths.year_growth(2010)[0]]
    np.testing.assert_allclose(found, expected, rtol=1e-7)
    assert np.isnan(paths.year_growth(2011)).all()


def test_a_series_that_is_not_transformed_has_no_level():
    paths = level_paths(series("Q"), SeriesSpec(transform="none"), np.ones((2, 1)))
    assert np.isnan(paths.levels).all()
