"""`sparse`, on monthly targets whose regressors are known."""

import numpy as np
import pytest

from mfs_cli.models.kinds.sparse.kind import Sparse
from mfs_cli.series.information import History, Indicator, InformationSet
from mfs_cli.series.periods import CALENDARS

SIZE, FIRST = 300, 24000


def economy(slopes, frequency="M"):
    """The target follows the first of six indicators. Also returns its mean in each period."""
    random = np.random.default_rng(0)
    values = random.normal(size=(6, SIZE))
    mean = slopes * values[0]
    target = mean + 0.3 * random.normal(size=SIZE)
    indicators = tuple(
        Indicator(f"x{n}", None, frequency, History(FIRST, each), per_period=1, weights=np.ones(1))
        for n, each in enumerate(values)
    )
    known = History(FIRST, target[:-1])
    calendar = CALENDARS[frequency]
    return InformationSet(FIRST + SIZE - 1, FIRST, known, indicators, calendar=calendar), mean


def miss(slopes, discounts):
    known, mean = economy(slopes)
    found = Sparse(state_discount=discounts).forecasts(known)
    return np.sqrt(np.mean((found.location - mean)[-100:] ** 2))


def test_it_finds_the_one_indicator_that_matters():
    known, mean = economy(1.0)
    contributions = dict(Sparse().forecasts(known).contributions)
    assert contributions.pop("x0") == pytest.approx(mean[-1], abs=0.1)
    assert max(map(abs, contributions.values())) < 0.05


@pytest.mark.parametrize(
    ("slopes", "better", "worse"), [(np.linspace(0, 3, SIZE), 0.94, 1), (1.0, 1, 0.94)]
)
def test_of_two_memories_it_follows_the_one_that_predicts_better(slopes, better, worse):
    both = miss(slopes, (1, 0.94))
    assert both - miss(slopes, better) < (miss(slopes, worse) - both) / 2


def test_a_second_memory_of_few_periods_takes_no_part():
    known, _ = economy(np.linspace(0, 3, SIZE), "Q")
    alone, both = (Sparse(state_discount=each).forecasts(known) for each in (0.99, (0.94, 0.99)))
    np.testing.assert_array_equal(alone.location, both.location)
