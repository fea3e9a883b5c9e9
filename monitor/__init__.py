"""The running monitor: pipeline, threads, alarms, outputs and evaluation."""

from typing import TYPE_CHECKING

from config.exports import lazy_exports

if TYPE_CHECKING:
    from monitor.pipeline import Pipeline, analyze
    from monitor.reading import Reading

__all__ = ["Pipeline", "Reading", "analyze"]

__getattr__ = lazy_exports(__name__, Pipeline="pipeline", analyze="pipeline", Reading="reading")
