"""Sampling rates."""

from fractions import Fraction

RATE_HZ = 200
"""Every signal is analyzed at this rate."""


def exact_rate(rate_hz: float) -> Fraction:
    """A rate as a ratio of integers, so that sample counts never drift by rounding."""
    return Fraction(rate_hz).limit_denominator(10_000)
