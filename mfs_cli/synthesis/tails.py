"""A small chance of a period that is unlike any that the synthesis was fitted on."""

from dataclasses import replace

import numpy as np

from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.panel import Synthesis

# The wide component is a Student-t with this many times the nowcast's scale.
TAIL_SCALES, TAIL_DOF = 3.0, 10.0


def with_wide_tails(fit: Synthesis, probability: float) -> Synthesis:
    """Mix in a wide component at the same mean. The config's `surprise` gives `probability`."""
    if probability == 0:
        return fit
    wide = Density.student(fit.density.mean, TAIL_SCALES * fit.density.width, TAIL_DOF)
    weights = np.array([1 - probability, probability])
    return replace(fit, density=Density.mix([fit.density, wide], weights))
