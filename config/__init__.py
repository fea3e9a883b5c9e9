"""Typed settings, the shipped profiles, the fuzzy rules and the fitted model."""

from typing import TYPE_CHECKING

from config.exports import lazy_exports

if TYPE_CHECKING:
    from config.errors import InputError
    from config.loading import load_settings
    from config.settings import Settings

__all__ = ["InputError", "Settings", "load_settings"]

__getattr__ = lazy_exports(
    __name__, InputError="errors", Settings="settings", load_settings="loading"
)
