"""Numerics: arrays in, arrays out."""

from dsp.envelope import envelope_correlation
from dsp.transfer_entropy import direction_index, symbolic_transfer_entropy

__all__ = ["direction_index", "envelope_correlation", "symbolic_transfer_entropy"]
