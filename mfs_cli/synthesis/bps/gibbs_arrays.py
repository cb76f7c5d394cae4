"""The arrays that the Gibbs sampler reads and writes, with the paper's symbols."""

from typing import NamedTuple

from mfs_cli.synthesis.bps.lanes import LaneArray


class Hyperparameters(NamedTuple):
    """The prior, and by quarter the data and discounts.

    Past a lane's last quarter nothing is observed or discounted, so its filter stands still. From
    that quarter on nothing is carried back, so its backward pass starts there.
    """

    prior_mean: LaneArray  # m0
    prior_variance: LaneArray  # the diagonal of C0/s0
    prior_squares: LaneArray  # n0·s0
    outcome: LaneArray  # y_t
    observed: LaneArray  # 1 or 0
    inflation: LaneArray  # 1/β
    volatility_discount: LaneArray  # δ
    state_carry: LaneArray  # β, the weight of θ_t+1 in θ_t
    precision_carry: LaneArray  # δ, the weight of 1/v_t+1 in 1/v_t
    precision_dof: LaneArray  # (1 − that weight)·n_t


class LaneMixtures(NamedTuple):
    """The projections, by quarter, projection and component. The target period comes last."""

    threshold: LaneArray  # the weight of the components before this one; infinite if unused
    location: LaneArray
    scale: LaneArray
    dof: LaneArray


class Latent(NamedTuple):
    """The chain's state, by quarter and projection: x = location + scale·deviation."""

    location: LaneArray  # these three describe the component that x now belongs to
    scale: LaneArray
    dof: LaneArray
    deviation: LaneArray


class Variates(NamedTuple):
    """A sweep's random numbers, by quarter."""

    coefficient: LaneArray  # J + 1 normals
    precision: LaneArray  # χ² with `precision_dof`
    mixing: LaneArray  # χ² with each projection's dof + 1
    state: LaneArray  # J + 1 normals


class Work(NamedTuple):
    """The arrays that a sweep computes."""

    mean: LaneArray  # m
    unit: LaneArray  # U, by column: unit upper triangular, with U·D·U′ = C/s
    diagonal: LaneArray  # D
    regressors: LaneArray  # F = (1, x)
    gain: LaneArray  # R·F/s
    sd: LaneArray  # 1/√φ: given φ, a deviation is normal with this standard deviation
    coefficients: LaneArray  # by quarter: m_t going forward, then θ_t
    shocks: LaneArray  # by quarter: a draw from N(0, C_t/s_t)
    variance: LaneArray  # by quarter: n_t·s_t going forward, then v_t


class KeptDraws(NamedTuple):
    """The results of the sweeps after burn-in."""

    centre: LaneArray  # the target period's (1, projection means), given
    last: LaneArray  # the lane's last quarter, given
    nowcast: LaneArray  # by draw: centre′m_T
    squares: LaneArray  # by draw: n_T·s_T
    location: LaneArray  # by draw and sign: F′m_T, for a new F and its mirror image
    leverage: LaneArray  # by draw and sign: F′C_T F / s_T
    mean_sum: LaneArray  # Σ m_T
    state_products: LaneArray  # Σ (1, x_T)(1, x_T)′, with x_T measured from its first component
