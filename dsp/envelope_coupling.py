"""Mutual information and Granger causality between orthogonalized envelopes (EP 2 793 693 B1).

Both are above zero by chance alone. `bias_correction` subtracts what remains when the envelope of X
is rotated by half the window, so small negative values are chance.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from dsp.arrays import Complexes, Floats, Integers
from dsp.envelope import one_way_matrix

_RIDGE = 1e-12  # What is left of a copy of the seed is constant, which no regression could take.


def envelope_information(
    signals: Complexes, *, per_sample: bool = True, bins: int = 4, bias_correction: bool = False
) -> Floats:
    """Mutual information in bits between the envelope of X and that of Y without X.

    `signals` is complex (channels, samples). Each envelope is cut into `bins` equally filled
    levels. The roles are swapped and the two values averaged, so the matrix is symmetric.
    """
    measure = functools.partial(_mutual_information, bins=bins)
    matrix = _matrix(signals, measure, per_sample, bias_correction)
    return (matrix + matrix.T) / 2


def envelope_granger(
    signals: Complexes, *, per_sample: bool = True, order: int = 3, bias_correction: bool = False
) -> Floats:
    """[x, y]: Granger causality from the log envelope of X to that of Y without X.

    `signals` is complex (channels, samples). The value is ln(a / b): a is the squared error of
    predicting the target from its own last `order` samples, and b that with those of X added.
    """
    return _matrix(signals, functools.partial(_granger, order=order), per_sample, bias_correction)


def _matrix(
    signals: Complexes,
    measure: Callable[[Floats, Floats], Floats],
    per_sample: bool,
    bias_correction: bool,
) -> Floats:
    def corrected(seed: Floats, rests: Floats) -> Floats:
        return measure(seed, rests) - measure(np.roll(seed, len(seed) // 2), rests)

    return one_way_matrix(signals, corrected if bias_correction else measure, per_sample=per_sample)


def _mutual_information(seed: Floats, rests: Floats, *, bins: int) -> Floats:
    rows, count = rests.shape
    cells = (np.arange(rows)[:, None] * bins + _levels(seed, bins)) * bins + _levels(rests, bins)
    joint = np.bincount(cells.ravel(), minlength=rows * bins**2).reshape(rows, bins, bins) / count
    independent = joint.sum(axis=2, keepdims=True) * joint.sum(axis=1, keepdims=True)
    return np.asarray(scipy.special.rel_entr(joint, independent).sum(axis=(1, 2)) / np.log(2))


def _levels(values: Floats, bins: int) -> Integers:
    ranks = values.argsort(axis=-1).argsort(axis=-1)
    return np.asarray(ranks * bins // values.shape[-1])


def _granger(seed: Floats, rests: Floats, *, order: int) -> Floats:
    targets = sliding_window_view(rests, order + 1, axis=1)
    sources = np.broadcast_to(sliding_window_view(seed, order + 1), targets.shape)
    columns = np.concatenate((targets[..., :-1], sources[..., :-1], targets[..., -1:]), axis=-1)
    columns -= columns.mean(axis=1, keepdims=True)
    gram = columns.swapaxes(1, 2) @ columns + _RIDGE * len(seed) * np.eye(2 * order + 1)
    # The factor's last row splits the target's squares: own past, the seed's past, and the error.
    squares = np.linalg.cholesky(gram)[:, -1] ** 2
    return np.asarray(np.log1p(squares[:, order:-1].sum(axis=1) / squares[:, -1]))
