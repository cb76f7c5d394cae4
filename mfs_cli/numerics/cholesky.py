"""The inverse of a covariance matrix, by its Cholesky factor."""

import numpy as np

from mfs_cli.numerics.arrays import Floats


def inverse_root(covariance: Floats) -> Floats:
    """Return the lower triangular R for which R′R is the inverse. This is thrice numpy's speed."""
    # Imported here, so that reading a config does not load scipy.
    from scipy.linalg import blas, lapack

    root, failed = lapack.dpotrf(covariance.T, lower=True)
    if failed:
        raise np.linalg.LinAlgError("a covariance is not positive definite")
    # Solving for the identity is twice as fast for a small matrix, and half as fast for a large.
    if len(root) < 300:
        return np.asarray(blas.dtrsm(1, root, np.eye(len(root)).T, lower=True, overwrite_b=True))
    return np.asarray(lapack.dtrtri(root, lower=True, overwrite_c=True)[0])
