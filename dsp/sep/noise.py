"""How much noise to expect, and how many trials it takes to see a burst through it."""

import math

from scipy import constants, special

BODY_TEMPERATURE_K = 310.0


def technical_noise_nv(*, bandwidth_hz: float, amplifier_nv: float, impedance_ohm: float) -> float:
    """RMS nanovolts, `√BW · √(e² + 4kTR)`, for an amplifier of `amplifier_nv` nV/√Hz."""
    thermal_nv = 1e9 * math.sqrt(4 * constants.k * BODY_TEMPERATURE_K * impedance_ohm)
    return math.sqrt(bandwidth_hz) * math.hypot(amplifier_nv, thermal_nv)


def single_trial_snr(rara: float, *, trials: int) -> float:
    """The amplitude ratio in one trial, from the burst-to-noise RMS ratio in the average."""
    return math.sqrt(max(rara**2 - 1, 0) / trials)


def added_energy_power(
    snr: float, *, trials: int, log_rms_spread: float, alpha: float = 0.05
) -> float:
    """The chance that a two-sided t-test finds the rise of single-trial amplitude."""
    shift = _effect(snr, log_rms_spread) * math.sqrt(trials / 2)
    return float(special.ndtr(shift - special.ndtri(1 - alpha / 2)))


def trials_for_power(
    snr: float, *, log_rms_spread: float, power: float = 0.9, alpha: float = 0.05
) -> int | None:
    """The fewest trials at which `added_energy_power` reaches `power`; None without a signal."""
    if snr == 0:
        return None
    shift = float(special.ndtri(power) + special.ndtri(1 - alpha / 2))
    return math.ceil(2 * (shift / _effect(snr, log_rms_spread)) ** 2)


def _effect(snr: float, log_rms_spread: float) -> float:
    return 0.5 * math.log1p(snr**2) / log_rms_spread
