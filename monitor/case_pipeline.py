"""The pipeline over a whole case, which may be restarted or have stretches it cannot use."""

from dataclasses import replace

from config.errors import InputError
from config.settings import Settings
from drivers.source import Gap, Item, Samples, StreamInfo
from drivers.stream_clock import StreamClock, is_restart
from monitor.pipeline import Pipeline
from monitor.reading import Reading

UNUSABLE = "unusable source"


def check_stream(settings: Settings, info: StreamInfo) -> None:
    """Raise `InputError` if the settings cannot be applied to these channels."""
    Pipeline(settings).push(info)


class CasePipeline:
    """Like `Pipeline`, whose readings it gives for a plain recording.

    Only the first `StreamInfo` can raise `InputError`; a later one that the settings cannot use
    withholds the index. At a restart it forgets all, as the restarted monitor did.
    """

    def __init__(
        self, settings: Settings, *, start_s: int = 0, details: bool = False, matrices: bool = False
    ) -> None:
        self._settings = settings
        self._options = {"details": details, "matrices": matrices}
        self._clock = StreamClock(start_s)
        self._last_s = self._offset_s = start_s
        self._pipeline = Pipeline(settings, **self._options)
        self._described = False
        self._refusal: str | None = None

    @property
    def time_s(self) -> float:
        return self._clock.time_s

    def push(self, item: Item) -> list[Reading]:
        self._clock.advance(item)
        readings: list[Reading] = []
        if is_restart(item):
            return self._start_afresh()
        if isinstance(item, StreamInfo):
            refusal = self._objection(item)
            if refusal is None and self._refusal is not None:
                readings = self._start_afresh()
            self._refusal, self._described = refusal, True
        if self._refusal is not None:
            return self._withheld()
        if self._offset_s == 0:
            readings += self._pipeline.push(item)
        else:
            if not isinstance(item, StreamInfo | Samples | Gap) and item.at_s is not None:
                item = replace(item, at_s=item.at_s - self._offset_s)
            fresh = self._pipeline.push(item)
            readings += [replace(one, time_s=one.time_s + self._offset_s) for one in fresh]
        if readings:
            self._last_s = int(readings[-1].time_s)
        return readings

    def _objection(self, info: StreamInfo) -> str | None:
        if self._described:
            try:
                check_stream(self._settings, info)
            except InputError as error:
                return str(error)
        return None

    def _start_afresh(self) -> list[Reading]:
        readings = self._withheld()
        self._pipeline = Pipeline(self._settings, **self._options)
        self._offset_s, self._refusal = self._last_s, None
        return readings

    def _withheld(self) -> list[Reading]:
        first, self._last_s = self._last_s + 1, self._clock.whole_seconds
        simulated = self._clock.info is not None and self._clock.info.simulated
        return [
            Reading(float(second), status=UNUSABLE, detail=self._refusal or "", simulated=simulated)
            for second in range(first, self._last_s + 1)
        ]
