"""Typed settings, the shipped profiles, the fuzzy rules and the fitted model."""

from typing import TYPE_CHECKING

from anesmon.exports import lazy_exports, refuse_clashes

if TYPE_CHECKING:
    from config.errors import InputError
    from config.loading import load_settings
    from config.settings import Settings

__all__ = ["InputError", "Settings", "load_settings"]

refuse_clashes(__name__)
__getattr__ = lazy_exports(
    __name__, InputError="config.errors", Settings="config.settings", load_settings="config.loading"
)
