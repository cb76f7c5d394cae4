"""The Gibbs sampler of Bayesian predictive synthesis (McAlinn and West, 2019), a problem a lane.

    y_t = θ_t′(1, x_t) + N(0, v_t),    x_tj ~ projection j's density for quarter t,

where θ_t and v_t drift by the discounts β and δ. A sweep draws θ and v given x, by forward
filtering and backward sampling, and then x given θ and v. `chains` lays problems out for it.
"""

from mfs_cli.numerics.compiled import compiled
from mfs_cli.synthesis.bps.gibbs_arrays import (
    Hyperparameters,
    KeptDraws,
    LaneMixtures,
    Latent,
    Variates,
    Work,
)
from mfs_cli.synthesis.bps.lanes import (
    LaneArray,
    Lanes,
    any_lane,
    as_lanes,
    double,
    inlined,
    single,
    sqrt,
    where,
)
from mfs_cli.synthesis.bps.variates import (
    branch,
    chi_squared,
    fill_chi_squared,
    fill_normal,
    log,
    normal_pair,
    uniform,
)


@inlined
def draw_variates(key: Lanes, model: Hyperparameters, latent: Latent, variates: Variates) -> None:
    fill_normal(branch(key, 0), variates.coefficient)
    fill_chi_squared(branch(key, 1), model.precision_dof, 0.0, variates.precision)
    fill_chi_squared(branch(key, 2), latent.dof, 1.0, variates.mixing)
    fill_normal(branch(key, 3), variates.state)


@inlined
def _rotated(work: Work, column: int) -> Lanes:
    """Return one entry of U′F."""
    total = work.regressors[column]
    for row in range(column):
        total += work.unit[column, row] * work.regressors[row]
    return total


@inlined
def _filter_quarter(t: int, model: Hyperparameters, variates: Variates, work: Work) -> Lanes:
    """Update m, U and D by y_t, by Bierman's method, and return e_t²·s_t−1/q_t.

    The backward pass needs C_t only to draw from, so that is done here and no matrix is stored.
    """
    observed, inflation, error = model.observed[t], model.inflation[t], model.outcome[t]
    total = inverse = double(1)  # becomes q_t / s_t−1
    for column in range(work.mean.size):
        error -= work.mean[column] * work.regressors[column]
        rotated = observed * _rotated(work, column)
        diagonal = work.diagonal[column] * inflation
        pull, push, before = diagonal * rotated, rotated * inverse, total
        total += pull * rotated
        inverse = 1 / total
        work.diagonal[column] = diagonal = diagonal * before * inverse
        shock = sqrt(diagonal) * double(variates.coefficient[t, column])
        for row in range(column):
            old, gain = work.unit[column, row], work.gain[row]
            work.unit[column, row] = new = old - push * gain
            work.gain[row] = gain + old * pull
            work.shocks[t, row] += new * shock
        work.gain[column], work.shocks[t, column] = pull, shock
    step = observed * error * inverse
    for row in range(work.mean.size):
        work.coefficients[t, row] = work.mean[row] = work.mean[row] + work.gain[row] * step
    return error * step


@inlined
def filter_forward(model: Hyperparameters, latent: Latent, variates: Variates, work: Work) -> Lanes:
    """Run the discount filter given x, and return n_T·s_T.

    Factors of C cannot lose positive definiteness. Triangular ones are also unique, so that the
    same normals give nearly the same draw from nearly the same C.
    """
    for column in range(work.mean.size):
        work.mean[column], work.diagonal[column] = model.prior_mean[column], model.prior_variance[0]
        for row in range(column):
            work.unit[column, row] = double(0)
    squares = model.prior_squares[0]
    work.regressors[0] = double(1)
    for t in range(model.outcome.size):
        for j in range(work.sd.size):
            state = latent.location[t, j] + latent.scale[t, j] * latent.deviation[t, j]
            work.regressors[j + 1] = state
        squares = model.volatility_discount[t] * squares + _filter_quarter(t, model, variates, work)
        work.variance[t] = squares
    return squares


@inlined
def sample_backward(model: Hyperparameters, variates: Variates, work: Work) -> None:
    """Draw v_t and θ_t, from the last quarter back to the first.

    1/v_t = δ/v_t+1 + χ²/(n_t·s_t), and θ_t ~ N(m_t + β(θ_t+1 − m_t), (1 − β)·C_t·v_t/s_t).
    """
    last = model.outcome.size - 1
    precision = double(0)
    for t in range(last, -1, -1):
        innovation = double(variates.precision[t]) / work.variance[t]
        precision = model.precision_carry[t] * precision + innovation
        work.variance[t] = variance = 1 / precision
        carry = model.state_carry[t]
        sd = sqrt((1 - carry) * variance)
        for row in range(work.mean.size):
            mean = work.coefficients[t, row]
            mean += carry * (work.coefficients[min(t + 1, last), row] - mean)
            work.coefficients[t, row] = mean + sd * work.shocks[t, row]


@inlined
def _draw_component(key: Lanes, mixtures: LaneMixtures, t: int, j: int) -> tuple[Lanes, ...]:
    """Draw a component's location, scale and dof, and a 1/√φ, from the projection's own density."""
    pick = double(uniform(branch(key, 0)))
    location, scale, dof = (
        mixtures.location[t, j, 0],
        mixtures.scale[t, j, 0],
        mixtures.dof[t, j, 0],
    )
    for component in range(1, mixtures.dof.shape[2]):
        reached = pick >= mixtures.threshold[t, j, component]
        location = where(reached, mixtures.location[t, j, component], location)
        scale = where(reached, mixtures.scale[t, j, component], scale)
        dof = where(reached, mixtures.dof[t, j, component], dof)
    normal, _ = normal_pair(branch(key, 1))
    return location, scale, dof, sqrt(dof / double(chi_squared(branch(key, 2), normal, dof)))


@inlined
def _switch_components(
    key: Lanes, t: int, model: Hyperparameters, mixtures: LaneMixtures, latent: Latent, work: Work
) -> None:
    """Take a Metropolis step on each mixture's component and φ, proposed from its own density.

    With x_t integrated out y_t is normal, so the chain can jump between modes that do not overlap.
    """
    for j in range(work.sd.size):
        mixed = mixtures.threshold[t, j, 1] < 2
        if not any_lane(mixed):
            continue
        error, variance = model.outcome[t] - work.coefficients[t, 0], work.variance[t]
        for other in range(work.sd.size):
            if other != j:
                loading = work.coefficients[t, other + 1] * latent.scale[t, other]
                error -= work.coefficients[t, other + 1] * latent.location[t, other]
                variance += (loading * work.sd[other]) * (loading * work.sd[other])
        own_key, weight = branch(key, j), work.coefficients[t, j + 1]
        location, scale, dof, sd = _draw_component(own_key, mixtures, t, j)
        old_error, new_error = error - weight * latent.location[t, j], error - weight * location
        old, new = weight * latent.scale[t, j] * work.sd[j], weight * scale * sd
        old, new = variance + old * old, variance + new * new
        misfit = single(new_error * new_error / new - old_error * old_error / old)
        log_ratio = -0.5 * single(model.observed[t]) * (misfit + log(single(new / old)))
        accepted = mixed & (log(uniform(branch(own_key, 3))) < log_ratio)
        latent.location[t, j] = where(accepted, location, latent.location[t, j])
        latent.scale[t, j] = where(accepted, scale, latent.scale[t, j])
        latent.dof[t, j] = where(accepted, dof, latent.dof[t, j])
        work.sd[j] = where(accepted, sd, work.sd[j])


@inlined
def draw_states(
    key: Lanes,
    model: Hyperparameters,
    mixtures: LaneMixtures,
    latent: Latent,
    variates: Variates,
    work: Work,
) -> None:
    """Draw φ_t given x_t, and then x_t given φ_t, θ_t, v_t and y_t.

    x_t is drawn from its prior and moved by its share of the gap between y_t and the outcome
    simulated with it, which is exact and needs no matrix.
    """
    count = work.sd.size
    for t in range(model.outcome.size):
        for j in range(count):
            squares = latent.dof[t, j] + latent.deviation[t, j] * latent.deviation[t, j]
            work.sd[j] = sqrt(squares / double(variates.mixing[t, j]))
        if mixtures.dof.shape[2] > 1:
            _switch_components(branch(key, t), t, model, mixtures, latent, work)
        variance = work.variance[t]
        gap = model.outcome[t] - work.coefficients[t, 0]
        gap -= sqrt(variance) * double(variates.state[t, count])
        for j in range(count):
            weight = work.coefficients[t, j + 1]
            loading = weight * latent.scale[t, j] * work.sd[j]
            gap -= weight * latent.location[t, j] + loading * double(variates.state[t, j])
            variance += loading * loading
        gap *= model.observed[t] / variance
        for j in range(count):
            loading = work.coefficients[t, j + 1] * latent.scale[t, j] * work.sd[j]
            latent.deviation[t, j] = work.sd[j] * (double(variates.state[t, j]) + loading * gap)


@inlined
def _record_nowcast(
    key: Lanes, draw: int, mixtures: LaneMixtures, work: Work, record: KeptDraws
) -> None:
    """Keep this sweep's nowcast, for a draw of the target period's x and for its mirror image."""
    target_period, size = mixtures.dof.shape[0] - 1, work.mean.size
    nowcast = double(0)
    for row in range(size):
        nowcast += record.centre[row] * work.mean[row]
        record.mean_sum[row] += work.mean[row]
    record.nowcast[draw] = nowcast
    for j in range(size - 1):
        location, scale, _, sd = _draw_component(branch(key, j), mixtures, target_period, j)
        offset = scale * sd * double(normal_pair(branch(branch(key, j), 3))[0])
        work.regressors[j + 1], work.sd[j] = location + offset, location - offset
    for sign in range(2):
        location = leverage = double(0)
        for column in range(size):
            rotated = _rotated(work, column)
            location += work.mean[column] * work.regressors[column]
            leverage += work.diagonal[column] * rotated * rotated
        record.location[draw, sign], record.leverage[draw, sign] = location, leverage
        for j in range(size - 1):
            work.regressors[j + 1] = work.sd[j]


@inlined
def _record_states(mixtures: LaneMixtures, latent: Latent, work: Work, record: KeptDraws) -> None:
    """Add the latent states of each lane's last quarter to their sums of products."""
    size = work.mean.size
    for t in range(latent.dof.shape[0] - 1, -1, -1):
        reached = record.last[0] < t + 0.5
        if not any_lane(reached):
            break
        for j in range(size - 1):
            state = latent.location[t, j] - mixtures.location[t, j, 0]
            state += latent.scale[t, j] * latent.deviation[t, j]
            work.regressors[j + 1] = where(reached, state, work.regressors[j + 1])
    for row in range(size):
        for column in range(row + 1):
            record.state_products[row, column] += work.regressors[row] * work.regressors[column]


@compiled
def run_sweeps(
    keys: LaneArray,
    first: int,
    stop: int,
    burn_in: int,
    model_arrays: Hyperparameters,
    mixture_arrays: LaneMixtures,
    latent_arrays: Latent,
    variate_arrays: Variates,
    work_arrays: Work,
    record_arrays: KeptDraws,
) -> None:
    """Run the sweeps numbered from `first` up to `stop`, recording those from `burn_in` on."""
    model, mixtures = as_lanes(model_arrays), as_lanes(mixture_arrays)
    latent, variates = as_lanes(latent_arrays), as_lanes(variate_arrays)
    work, record = as_lanes(work_arrays), as_lanes(record_arrays)
    for sweep in range(first, stop):
        key = branch(as_lanes(keys)[0], sweep)
        draw_variates(branch(key, 0), model, latent, variates)
        squares = filter_forward(model, latent, variates, work)
        if sweep >= burn_in:
            record.squares[sweep - burn_in] = squares
            _record_nowcast(branch(key, 1), sweep - burn_in, mixtures, work, record)
            _record_states(mixtures, latent, work, record)
        sample_backward(model, variates, work)
        draw_states(branch(key, 2), model, mixtures, latent, variates, work)
