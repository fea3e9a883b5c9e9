"""Shows the fit each example as other amplifiers, and other awake people, would have given it.

A model fitted on one amplifier otherwise learns its noise floor and its patients' muscle
activity, and reads quiet or paralysed wakefulness as sedation.
"""

import numpy as np

from config.model_inputs import BANDS_HZ
from dsp.arrays import Floats
from dsp.spectra import decibels
from monitor.pipeline.band_features import band_levels, spectrum_inputs

_CENTRES_HZ = np.mean(BANDS_HZ, axis=1)
_BETA = (_CENTRES_HZ > 14) & (_CENTRES_HZ < 23)
# Maintenance as a BIS monitor's serial port gives it, against the public surgery recordings.
_QUIET_AMPLIFIER_DB = np.interp(
    _CENTRES_HZ, (2.5, 10.5, 16.5, 25, 35, 43.5), (-1.1, 2.4, 1.3, -0.4, -3.3, -8.9)
)
_AWAKE = 85


def vary_spectra(inputs: Floats, reference: Floats, random: np.random.Generator) -> Floats:
    """Random variants of (examples, `spectrum` inputs) that leave the reference as it is."""
    levels, awake = band_levels(inputs), (reference >= _AWAKE)[:, None, None]

    def between(low: float, high: float) -> Floats:
        return random.uniform(low, high, awake.shape)

    def sometimes(share: float) -> Floats:
        return (random.random(awake.shape) < share).astype(np.float64)

    if awake.any():
        others = levels[random.choice(np.flatnonzero(awake), len(levels))]
        levels = levels + awake * sometimes(0.4) * between(0, 0.5) * (others - levels)

    # Less muscle activity or a lower noise floor; a higher floor; the alpha of closed eyes.
    power = 10 ** (levels / 10)
    floor = power[..., -2:].min(axis=-1, keepdims=True)
    quieter = np.where(awake, sometimes(0.25), sometimes(0.07)) * between(0, 0.8)
    power = (
        np.maximum(power - quieter * floor, 0.2 * power) + sometimes(0.05) * between(0, 0.6) * floor
    )
    peak_hz = between(8, 11.5)
    alpha = _bell(peak_hz, 1.1) + between(0, 0.03) * _bell(2 * peak_hz, 2.0)
    height = 10 ** between(0.5, 2.0) * power[..., _BETA].mean(axis=-1, keepdims=True)
    power += awake * sometimes(0.3) * height * alpha

    # Gain; a lower or higher high-pass; a quiet amplifier; a narrow bandwidth.
    response = between(-5, 5) + awake * sometimes(0.3) * (
        between(0, 10) + between(-1.2, 1.2) * np.log(_CENTRES_HZ / 10)
    )
    slow_waves = np.exp((_CENTRES_HZ[0] - _CENTRES_HZ) / 1.5)
    response += sometimes(0.5) * np.where(awake, 1, 0.3) * between(-3, 7) * slow_waves
    response += sometimes(0.07) * between(0.5, 1.2) * _QUIET_AMPLIFIER_DB
    cutoff_hz = 29 + 16 * between(0, 1) ** 3
    response -= sometimes(0.1) * 2 * decibels(1 + (_CENTRES_HZ / cutoff_hz) ** between(6, 24))
    return np.array([spectrum_inputs(levels) for levels in decibels(power) + response])


def _bell(centre_hz: Floats, width_hz: float) -> Floats:
    return np.asarray(np.exp(-0.5 * ((_CENTRES_HZ - centre_hz) / width_hz) ** 2))
