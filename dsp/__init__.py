"""Numerics: arrays in, arrays out."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dsp.envelope import envelope_correlation
    from dsp.transfer_entropy import direction_index, symbolic_transfer_entropy

__all__ = ["direction_index", "envelope_correlation", "symbolic_transfer_entropy"]


def __getattr__(name: str) -> object:
    """The kernels load on first use: numba takes a second to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "envelope" if name == "envelope_correlation" else "transfer_entropy"
    return getattr(importlib.import_module(f"dsp.{module}"), name)
