"""Spatial filters from MNE, as kernels shaped (sources, 3 orientations, channels)."""

from typing import Any

import mne
import numpy as np

from dsp.arrays import Floats

METHODS = ("lcmv", "minimum_norm")
_LEAST_LOADING = 0.02
_LCMV_REGULARISATION = 0.05
_MINIMUM_NORM_LAMBDA2 = 1 / 9


def loaded_covariance(samples: Floats, *, independent: float) -> tuple[Floats, Floats]:
    """The covariance of (channels, samples), shrunk toward its diagonal, and the part added.

    The fewer `independent` samples there are for each channel, the more it is shrunk.
    """
    covariance = samples @ samples.T / samples.shape[1]
    share = float(np.clip(len(samples) / (len(samples) + 10 * independent), _LEAST_LOADING, 0.5))
    loading = share * np.diag(np.diag(covariance))
    return (1 - share) * covariance + loading, loading


def covariance_samples(covariance: Any, channels: list[str]) -> Floats:
    """(channels, samples) that have an MNE covariance, and are zero where it lacks a channel.

    As samples, it can pass through the same treatment as the recording.
    """
    matrix = np.diag(covariance.data) if covariance["diag"] else covariance.data
    rows = [row for row, name in enumerate(channels) if name in covariance.ch_names]
    own = [covariance.ch_names.index(channels[row]) for row in rows]
    scale = np.sqrt(np.diag(matrix)[own]).clip(min=1e-30)  # Teslas and volts lie decades apart.
    powers, directions = np.linalg.eigh(matrix[np.ix_(own, own)] / np.outer(scale, scale))
    samples = np.zeros((len(channels), len(rows)))
    samples[rows] = scale[:, None] * directions * np.sqrt(powers.clip(min=0) * len(rows))
    return np.hstack((samples, -samples))


def minimum_norm_kernel(info: Any, forward: Any, noise: Floats) -> Floats:
    """The currents of least L2 norm that explain the whitened data."""
    inverse = mne.minimum_norm.make_inverse_operator(
        info, forward, _covariance(noise, info), loose=1.0, depth=None, rank="info"
    )
    estimate = mne.minimum_norm.apply_inverse(
        _impulses(info), inverse, _MINIMUM_NORM_LAMBDA2, "MNE", pick_ori="vector"
    )
    return np.asarray(estimate.data)


def lcmv_kernel(info: Any, forward: Any, noise: Floats, data: Floats) -> Floats:
    """`w = C⁻¹L / (LᵀC⁻¹L)`: unit gain at each source, and the least variance from the others."""
    filters = mne.beamformer.make_lcmv(
        info,
        forward,
        _covariance(data, info),
        reg=_LCMV_REGULARISATION,
        noise_cov=_covariance(noise, info),
        pick_ori="vector",
        rank="info",
        weight_norm=None,
        # MEG hardly sees the radial orientation.
        reduce_rank="eeg" not in info.get_channel_types(),
    )
    return np.asarray(mne.beamformer.apply_lcmv(_impulses(info), filters).data)


def resolution(kernel: Floats, info: Any, forward: Any) -> Floats:
    """(sources, 3, 3): what each source's filter passes of that same source."""
    rows = [forward.ch_names.index(name) for name in info["ch_names"]]
    fields = forward["sol"]["data"][rows].reshape(len(rows), -1, 3)
    return np.asarray(kernel @ fields.swapaxes(0, 1))


def strongest_orientation(kernel: Floats, covariance: Floats) -> Floats:
    """(sources, channels): each source's filter along the axis on which it has most power."""
    axes = np.linalg.eigh(kernel @ covariance @ kernel.swapaxes(1, 2))[1][..., -1]
    return np.asarray(np.einsum("so,soc->sc", axes, kernel))


def _covariance(matrix: Floats, info: Any) -> Any:
    return mne.Covariance(matrix, info["ch_names"], bads=[], projs=info["projs"], nfree=1)


def _impulses(info: Any) -> Any:
    """A linear estimator's response to one channel at a time is its kernel."""
    return mne.EvokedArray(np.eye(info["nchan"]), info)
