"""Algorithm 3 of Prateek's dissertation, line by line, in NumPy, SciPy and PyWavelets."""

import warnings

import numpy as np
import pywt
from scipy.linalg import cho_solve_banded, cholesky_banded, solve_banded, toeplitz

POINTS, CUTOFF, SPARSITY, PENALTY = 128, 0.025, 0.05, 0.1


def analyse(signal):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the deepest levels are shorter than the filter, as they should be
        return np.concatenate(pywt.wavedec(signal, "db4", mode="periodization", level=7))


def synthesise(coefficients):
    return pywt.waverec(np.split(coefficients, 2 ** np.arange(7)), "db4", mode="periodization")


def normalised(rate):
    scaled = 2 * (rate - rate.min()) / np.ptp(rate) - 1
    return np.interp(np.linspace(0, 1, POINTS), np.linspace(0, 1, len(rate)), scaled)


def _diagonals(matrix, offsets):
    return np.array(
        [np.pad(np.diag(matrix, offset), (max(offset, 0), max(-offset, 0))) for offset in offsets]
    )


_COSINE = np.cos(2 * np.pi * CUTOFF)
C = ((1 - _COSINE) / (1 + _COSINE)) ** 2 * toeplitz(np.r_[6.0, 4.0, 1.0, np.zeros(POINTS - 3)])
A = C + toeplitz(np.r_[6.0, -4.0, 1.0, np.zeros(POINTS - 3)])
_A_BANDS = _diagonals(A, range(2, -3, -1))
_G_FACTOR = cholesky_banded(_diagonals(PENALTY * A @ A.T + C @ C.T, range(4, -1, -1))), False


def low_pass(signal):
    return solve_banded((2, 2), _A_BANDS, C @ signal)


def denoise(rate, tolerance):
    y = normalised(rate)
    k, d = analyse(low_pass(y)), np.zeros(POINTS)
    b = analyse(C.T @ solve_banded((2, 2), _A_BANDS, low_pass(y))) / PENALTY
    for _ in range(5000):
        g = b + k + d
        u = g - analyse(C.T @ cho_solve_banded(_G_FACTOR, C @ synthesise(g)))
        previous, k = k, np.sign(u - d) * np.maximum(np.abs(u - d) - SPARSITY / PENALTY, 0.0)
        d = d - (u - k)
        if max(np.abs(u - k).max(), np.abs(k - previous).max()) <= tolerance:
            break
    return k
