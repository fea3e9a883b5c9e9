"""Power spectra in µV²/Hz, and what is read from them."""

import functools

import numpy as np
import scipy

from dsp.arrays import Floats
from dsp.kernels import fast_kernel

_FLOOR = 1e-20


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.maximum(power, _FLOOR))


def power_density(frames: Floats, *, rate_hz: float) -> Floats:
    """One-sided density along the last axis, of frames under a window of unit energy."""
    spectrum = scipy.fft.rfft(frames, axis=-1)
    return np.asarray((spectrum.real**2 + spectrum.imag**2) * (2 / rate_hz))


def multitaper_density(data: Floats, *, rate_hz: float) -> Floats:
    """One-sided density along the last axis, from three Slepian tapers (NW = 2)."""
    centred = data - data.mean(axis=-1, keepdims=True)
    frames = centred[..., None, :] * _tapers(data.shape[-1])
    return np.asarray(power_density(frames, rate_hz=rate_hz).mean(axis=-2))


@functools.cache
def _tapers(length: int) -> Floats:
    """The leading eigenvectors of Slepian's tridiagonal matrix, which spares `scipy.signal`."""
    n = np.arange(length)
    diagonal = ((length - 1) / 2 - n) ** 2 * np.cos(2 * np.pi * 2 / length)
    leading = (length - 3, length - 1)
    _, vectors = scipy.linalg.eigh_tridiagonal(
        diagonal, n[1:] * (length - n[1:]) / 2, select="i", select_range=leading
    )
    return np.asarray(vectors.T, dtype=np.float64)


def spectral_edge(density: Floats, *, resolution_hz: float, share: float = 0.95) -> Floats:
    """The frequency below which `share` of the 0.5-30 Hz power lies, along the last axis."""
    first, last = round(0.5 / resolution_hz), round(30 / resolution_hz)
    band = np.maximum(density[..., first : last + 1], _FLOOR)
    before = np.cumsum(band, axis=-1) - band
    wanted = share * band.sum(axis=-1, keepdims=True)
    bins_below = np.clip((wanted - before) / band, 0, 1).sum(axis=-1)
    return np.asarray((first - 0.5 + bins_below) * resolution_hz)


def periodicity(windows: Floats, *, shortest: int) -> Floats:
    """How nearly each window (last axis) repeats itself: 1 for a sine or a square wave.

    It is the largest magnitude of the correlation with itself over lags from `shortest` to half
    the window.
    """
    rows = np.ascontiguousarray(windows, dtype=np.float32).reshape(-1, windows.shape[-1])
    size = scipy.fft.next_fast_len(rows.shape[1] * 3 // 2, real=True)
    spectrum = scipy.fft.rfft(rows, size, axis=1)
    products = scipy.fft.irfft(spectrum.real**2 + spectrum.imag**2, size, axis=1)
    return _best_correlation(rows, products, shortest).reshape(windows.shape[:-1])


@fast_kernel
def _best_correlation(rows: np.ndarray, products: np.ndarray, shortest: int) -> Floats:
    best = np.zeros(len(rows))
    length = rows.shape[1]
    for row in range(len(rows)):
        early = 0.0
        for value in rows[row]:
            early += np.float64(value) ** 2
        late = early
        for lag in range(1, length // 2 + 1):
            early -= np.float64(rows[row, length - lag]) ** 2
            late -= np.float64(rows[row, lag - 1]) ** 2
            if lag >= shortest:
                # The mean of the two energies, so that a decaying transient does not repeat.
                best[row] = max(best[row], 2 * abs(products[row, lag]) / (early + late + _FLOOR))
    return best
