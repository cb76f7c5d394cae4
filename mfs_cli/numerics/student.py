"""The standard Student-t, elementwise. An infinite dof is the normal."""

import numpy as np
from scipy import special

from mfs_cli.numerics.arrays import Flags, Floats

# Beyond this the t and the normal differ by less than the t's formulas lose to rounding.
_NORMAL_DOF = 1e8


def _split(dof: Floats) -> tuple[Flags, Floats]:
    """Return which dofs mean a normal, and dofs that are safe in the t's formulas."""
    normal = dof > _NORMAL_DOF
    return normal, np.where(normal, 3.0, dof)


def cdf(z: Floats, dof: Floats) -> Floats:
    result: Floats = special.ndtr(z)
    heavy = dof <= _NORMAL_DOF
    result[heavy] = special.stdtr(dof[heavy], z[heavy])
    return result


def quantile(level: Floats, dof: Floats) -> Floats:
    normal, dof = _split(dof)
    result: Floats = np.where(normal, special.ndtri(level), special.stdtrit(dof, level))
    return result


def log_peak(dof: Floats) -> Floats:
    """Return the log density at zero."""
    normal, dof = _split(dof)
    student: Floats = -special.betaln(0.5, dof / 2) - np.log(dof) / 2
    return np.where(normal, -np.log(2 * np.pi) / 2, student)


def log_kernel(z: Floats, dof: Floats) -> Floats:
    """Return the log density, less its value at zero."""
    normal, dof = _split(dof)
    return np.where(normal, -z * z / 2, -(dof + 1) / 2 * np.log1p(z * z / dof))


def crps(z: Floats, dof: Floats) -> Floats:
    """Return E|X − z| − E|X − X′|/2 (Jordan, Krüger and Lerch, 2019), or NaN if X has no mean."""
    peak = log_peak(dof)
    density = np.exp(peak + log_kernel(z, dof))
    centre = z * (2 * cdf(z, dof) - 1)
    normal, dof = _split(np.where(dof > 1, dof, np.nan))
    half_gap = 2 * dof**1.5 / (dof - 1) * np.exp(special.betaln(0.5, dof - 0.5) + 2 * peak)
    student = 2 * density * (dof + z * z) / (dof - 1) - half_gap
    result: Floats = centre + np.where(normal, 2 * density - 1 / np.sqrt(np.pi), student)
    return result
