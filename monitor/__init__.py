"""The running monitor: pipeline, threads, alarms, outputs and evaluation."""

from typing import TYPE_CHECKING

from anesmon.exports import lazy_exports, refuse_clashes

if TYPE_CHECKING:
    from monitor.batch.arrays import analyze_array
    from monitor.pipeline import Pipeline, analyze
    from monitor.reading import Reading

__all__ = ["Pipeline", "Reading", "analyze", "analyze_array"]

refuse_clashes(__name__)
__getattr__ = lazy_exports(
    __name__,
    Pipeline="monitor.pipeline",
    analyze="monitor.pipeline",
    analyze_array="monitor.batch.arrays",
    Reading="monitor.reading",
)
