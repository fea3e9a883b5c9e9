"""Butterworth designs as second-order sections, equal to scipy's.

Importing `scipy.signal` takes longer than analysing an hour of EEG, and would delay every start.
"""

from typing import Literal

import numpy as np

from dsp.arrays import Floats


def butterworth(
    order: int,
    edges_hz: list[float],
    kind: Literal["low", "high", "pass", "stop"],
    *,
    rate_hz: float,
) -> Floats:
    """(sections, 6), by the bilinear transform. `order` is even; a band has twice that."""
    if order < 2 or order % 2:
        raise ValueError(f"The order must be even and 2 or more, not {order}.")
    edges = np.tan(np.pi * np.array(edges_hz) / rate_hz)
    poles = np.exp(1j * np.pi * (0.5 + (np.arange(order // 2) + 0.5) / order))
    centre = np.sqrt(edges[0] * edges[-1])
    if kind in ("pass", "stop"):
        half = poles * (edges[1] - edges[0]) / 2
        root = np.sqrt(half**2 - centre**2)
        poles = np.r_[half + root, half - root]
    else:
        poles = poles * centre
    # Each section's numerator, and the point of the unit circle at which its gain is 1.
    notch = -2 * (1 - centre**2) / (1 + centre**2)
    numerator, passed = {
        "low": ((1, 2, 1), 1),
        "high": ((1, -2, 1), -1),
        "pass": ((1, 0, -1), (1 + 1j * centre) / (1 - 1j * centre)),
        "stop": ((1, notch, 1), 1),
    }[kind]
    digital = (1 + poles) / (1 - poles)
    denominators = np.c_[np.ones(len(poles)), -2 * digital.real, np.abs(digital) ** 2]
    delays = complex(passed) ** -np.arange(3)
    gains = np.abs(denominators @ delays / np.dot(numerator, delays))
    return np.hstack((np.outer(gains, numerator), denominators))


def settled_state(sections: Floats) -> Floats:
    """(sections, 2): the state, in transposed direct form II, after a constant input of 1."""
    outputs = np.cumprod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
    inputs = np.r_[1.0, outputs[:-1]]
    return np.column_stack(
        (outputs - sections[:, 0] * inputs, sections[:, 2] * inputs - sections[:, 5] * outputs)
    )
