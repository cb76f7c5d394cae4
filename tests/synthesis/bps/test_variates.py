import numpy as np
import pytest
from numba import njit
from scipy import stats

from mfs_cli.synthesis.bps import variates
from mfs_cli.synthesis.bps.lanes import WIDTH, as_lanes, lane_array


@njit
def _generate(key_array, dof_array, bit_array, normal_array, chi_array):
    key, bits = as_lanes(key_array)[0], as_lanes(bit_array)
    for index in range(bits.size):
        bits[index] = variates.branch(key, index)
    variates.fill_normal(variates.branch(key, 0), as_lanes(normal_array))
    variates.fill_chi_squared(
        variates.branch(key, 1), as_lanes(dof_array), 0.0, as_lanes(chi_array)
    )


def generate(rows, dof=5.0):
    keys, bits = lane_array(1, dtype=np.uint64), lane_array(3, dtype=np.uint64)
    keys[0] = np.arange(WIDTH)
    normals, chis = lane_array(rows, dtype=np.float32), lane_array(rows, dtype=np.float32)
    _generate(keys, lane_array(rows, fill=dof), bits, normals, chis)
    return bits, normals.astype(float), chis.astype(float)


def test_bits_are_those_of_splitmix64():
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert generate(1)[0][:, 0].tolist() == published


def test_log_and_exp_are_good_to_single_precision():
    @njit
    def apply(log_array, exp_array):
        logs, exps = as_lanes(log_array), as_lanes(exp_array)
        for index in range(logs.size):
            logs[index], exps[index] = variates.log(logs[index]), variates.exp(exps[index])

    logs, exps = lane_array(500, dtype=np.float32), lane_array(500, dtype=np.float32)
    logs.flat, exps.flat = np.geomspace(1e-30, 1e30, logs.size), np.linspace(-59, 0, exps.size)
    expected = np.log(logs.astype(float)), np.exp(exps.astype(float))
    apply(logs, exps)
    np.testing.assert_allclose(logs, expected[0], rtol=3e-7)
    np.testing.assert_allclose(exps, expected[1], rtol=4e-6)


def test_normals_have_the_right_centre_and_tails():
    normals = generate(100_001)[1].ravel()
    edges = np.r_[-np.inf, np.linspace(-4.2, 4.2, 85), np.inf]
    counts = np.histogram(normals, edges)[0]
    assert stats.chisquare(counts, normals.size * np.diff(stats.norm.cdf(edges))).pvalue > 0.001


def test_variates_are_independent_across_places_lanes_and_kinds():
    _, normals, chis = generate(40_000)
    columns = np.hstack([normals[::2], normals[1::2], chis[::2], chis[1::2]])
    columns = np.hstack([columns[1:], columns[:-1, :1]])
    for values in columns, (columns - columns.mean(axis=0)) ** 2:
        correlations = np.corrcoef(values.T) - np.eye(values.shape[1])
        assert np.abs(correlations).max() < 4.7 / np.sqrt(len(values))


@pytest.mark.parametrize("dof", [0.3, 1, 1.9, 2, 2.9, 5, 20, 1e4, 1e7])
def test_chi_squared_follows_its_distribution(dof):
    levels = stats.chi2.cdf(generate(20_000, dof)[2].ravel(), dof)
    edges = np.r_[0, 1e-4, 1e-3, np.linspace(0.02, 0.98, 25), 1 - 1e-3, 1 - 1e-4, 1]
    counts = np.histogram(levels, edges)[0]
    assert stats.chisquare(counts, levels.size * np.diff(edges)).pvalue > 0.001


def test_chi_squared_at_the_ends_of_its_range():
    assert 0 < generate(1000, 0.0)[2].min() <= generate(1000, 0.0)[2].max() < 1e-20
    np.testing.assert_allclose(generate(1000, 1e12)[2], 1e12, rtol=1e-5)


def test_a_rejection_in_one_place_moves_nothing_else():
    dofs = np.full((2000, WIDTH), 3.0)
    before = generate(2000, dofs)[2]
    dofs[::2], dofs[:, ::2] = 0.7, 0.7
    np.testing.assert_array_equal(
        generate(2001, np.r_[dofs, dofs[:1]])[2][1::2, 1::2], before[1::2, 1::2]
    )
