"""Random numbers for lanes, each a pure function of a key.

There is no stream to fall out of step. `branch(key, n)` names a new key, so the variate used for a
given sweep, quarter and projection is the same whatever else was drawn or rejected. Variates are
single precision, which halves their cost; a normal reaches 6.7 standard deviations.
"""

import math

import numpy as np

from mfs_cli.synthesis.bps.lanes import (
    LaneArray,
    Lanes,
    any_lane,
    bits_of,
    from_bits,
    inlined,
    integer,
    single,
    sqrt,
    where,
)

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
_LOG_TWO = math.log(2)


@inlined
def branch(key: Lanes, number: int) -> Lanes:
    """Return output `number` of SplitMix64 (Steele, Lea and Flood, 2014), seeded with `key`."""
    bits = key + np.uint64(number + 1) * _GOLDEN
    bits = (bits ^ (bits >> 30)) * _FIRST_MIX
    bits = (bits ^ (bits >> 27)) * _SECOND_MIX
    return bits ^ (bits >> 31)


@inlined
def log(value: Lanes) -> Lanes:
    """Return log(2^e·m) as e·log 2 + 2·atanh((m − 1)/(m + 1)), with m between √½ and √2."""
    exponent = (bits_of(value) - _ROOT_HALF_BITS) >> 23
    mantissa = from_bits(bits_of(value) - (exponent << 23))
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    series = 2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9))))
    return single(exponent) * _LOG_TWO + ratio * series


@inlined
def exp(value: Lanes) -> Lanes:
    """Return e^value for a value that is not positive. It stops at e⁻⁶⁰, so it can be a divisor."""
    value = where(value >= -60, value, -60)
    exponent = integer(value * (1 / _LOG_TWO) - 0.5)
    rest = value - single(exponent) * _LOG_TWO
    series = 1 / 24 + rest * (1 / 120 + rest * (1 / 720 + rest * (1 / 5040)))
    series = 1 + rest * (1 + rest * (1 / 2 + rest * (1 / 6 + rest * series)))
    return from_bits(bits_of(series) + (exponent << 23))


@inlined
def uniform(key: Lanes) -> Lanes:
    """Return a uniform variate above 0 and at most 1, from the key's upper half."""
    return single(integer(key >> 33)) * 2.0**-31 + 2.0**-32


@inlined
def normal_pair(key: Lanes) -> tuple[Lanes, Lanes]:
    """Return two normals by Box and Muller's method.

    The angle is drawn within ±π/4, where a short series is accurate, and is then doubled twice.
    """
    radius = sqrt(-2 * log(uniform(key)))
    angle = single(integer(key)) * (math.pi / 2**33)
    square = angle * angle
    series = -1 / 6 + square * (1 / 120 + square * (-1 / 5040 + square * (1 / 362880)))
    sine = angle + angle * square * series
    cosine = 1 + square * (-1 / 2 + square * (1 / 24 + square * (-1 / 720 + square * (1 / 40320))))
    sine, cosine = 2 * sine * cosine, 1 - 2 * sine * sine
    return radius * (1 - 2 * sine * sine), radius * 2 * sine * cosine


@inlined
def _accepted_step(key: Lanes, step: Lanes, centre: Lanes) -> Lanes:
    """Return the step w, redrawn in each lane until it passes Marsaglia and Tsang's full test."""
    while True:
        step = (1 + step) - 1  # so that the logarithm and the series see the same w
        series = step * (1 + step * (-1 / 2 + step * (1 / 3)))
        bound = 3 * centre * (log(1 + step) - series)
        rejected = (step < -0.999999) | (bound < log(uniform(key)))
        if not any_lane(rejected):
            return step
        normal, _ = normal_pair(branch(key, 1))
        step = where(rejected, normal / sqrt(9 * centre), step)
        key = where(rejected, branch(key, 2), key)


@inlined
def chi_squared(key: Lanes, normal: Lanes, dof: Lanes) -> Lanes:
    """Turn a normal that is independent of `key` into a χ² with any dof from 0 to 10¹².

    Marsaglia and Tsang: Gamma(a) = d·(1 + w)³, with d = a − ⅓ and w = normal / √(9d), accepted with
    log probability 3d·(log(1 + w) − w + w²/2 − w³/3). Below a = 1 it is Gamma(a + 1)·U^(1/a).
    """
    shape = 0.5 * single(dof)
    small = shape < 1
    centre = where(small, shape + 2 / 3, shape - 1 / 3)
    step = normal / sqrt(9 * centre)
    # The probability is at least 1 − ¾·d·w⁴ / min(1, 1 + w), which nearly always settles it.
    room = (1 - uniform(key)) * where(step < 0, 1 + step, 1)
    doubtful = 0.75 * centre * (step * step) * (step * step) >= room
    if any_lane(doubtful):
        step = where(doubtful, _accepted_step(key, where(doubtful, step, 0), centre), step)
    value = 2 * centre * (1 + step) * (1 + step) * (1 + step)
    if any_lane(small):
        value = where(small, value * exp(log(uniform(key << 32)) / shape), value)
    return value


@inlined
def fill_normal(key: Lanes, out: LaneArray) -> None:
    """Fill a matrix with normals. A row's values do not depend on how many rows there are."""
    flat = out.flat
    for pair in range(out.size // 2):
        flat[2 * pair], flat[2 * pair + 1] = normal_pair(branch(key, pair))
    if out.size % 2:
        flat[out.size - 1], _ = normal_pair(branch(key, out.size // 2))


@inlined
def fill_chi_squared(key: Lanes, dof: LaneArray, extra_dof: float, out: LaneArray) -> None:
    fill_normal(branch(key, 0), out)
    key, flat, flat_dof = branch(key, 1), out.flat, dof.flat
    for index in range(out.size):
        flat[index] = chi_squared(branch(key, index), flat[index], flat_dof[index] + extra_dof)
