"""The one pipeline behind live monitoring, replay and batch analysis."""

from collections.abc import Iterator

import numpy as np

from config.settings import Settings
from drivers.source import Item, Samples, StreamInfo
from drivers.stream_clock import is_restart
from monitor.pipeline.batching import join_chunks
from monitor.pipeline.combiner import Combiner
from monitor.pipeline.epochs import check_rate
from monitor.pipeline.measurement import Measurement, Measurer
from monitor.pipeline.montage import build_montage
from monitor.pipeline.rules import membership
from monitor.reading import Reading
from monitor.status import explain
from recordings.recording import Recording


class Pipeline:
    """Turns the items of a stream into one `Reading` per second of signal.

    It has no clock and no thread. Its readings depend only on the past, and not on how the
    samples were cut into chunks.

    Parameters
    ----------
    settings
        From `load_settings`.
    start_s
        The time at which the stream begins, where it continues a case.
    details
        Fill `Reading.rules` and `Reading.spectra`.
    matrices
        Fill `Reading.matrices`.

    Examples
    --------
    >>> import anesmon
    >>> pipeline, readings = anesmon.Pipeline(anesmon.load_settings()), []
    >>> for item in anesmon.SimulatedPatient().items():
    ...     readings += pipeline.push(item)
    ...     if pipeline.time_s >= 30:
    ...         break
    >>> readings[-1].status, readings[-1].index > 80
    ('ok', True)
    >>> pipeline.push(anesmon.Gap(1, "disconnected"))[0].status
    'disconnected'
    """

    def __init__(
        self, settings: Settings, *, start_s: int = 0, details: bool = False, matrices: bool = False
    ) -> None:
        self._settings, self._details, self._matrices = settings, details, matrices
        self._start_afresh(start_s)

    def _start_afresh(self, start_s: int) -> None:
        self._measurer = Measurer(
            self._settings, start_s=start_s, spectra=self._details, matrices=self._matrices
        )
        self._combiner = Combiner(self._settings, explain=self._details)

    @property
    def time_s(self) -> float:
        """The stream time that has been taken in."""
        return self._measurer.time_s

    def push(self, item: Item) -> list[Reading]:
        """The readings that the item completes.

        Raises `InputError` if the settings do not fit the first `StreamInfo`. If they do not fit
        a later one, the index is withheld. Where a continued case restarts, all is forgotten.
        """
        if is_restart(item):
            self._start_afresh(round(self.time_s))
        return [self._read(measurement) for measurement in self._measurer.push(item)]

    def _read(self, measurement: Measurement) -> Reading:
        eeg, vitals, pairs = measurement.eeg, measurement.vitals, measurement.eeg.connectivity
        status, parts, nociception, rules = self._combiner.update(eeg, measurement.inputs)
        index, index_eeg, adj_connectivity, adj_vitals = parts or (None,) * 4
        return Reading(
            time_s=float(measurement.time_s),
            index=index,
            status=status,
            detail=eeg.detail or explain(status),
            sqi=eeg.sqi,
            emg_db=eeg.emg_db,
            bsr=eeg.bsr,
            sef95=eeg.sef95,
            ste_xy=pairs.ste_xy,
            ste_yx=pairs.ste_yx,
            ste_di=pairs.ste_di,
            aec_theta=pairs.aec_theta,
            aec_alpha=pairs.aec_alpha,
            aec_beta=pairs.aec_beta,
            hr=vitals.hr,
            map=vitals.map,
            index_eeg=index_eeg,
            adj_connectivity=adj_connectivity,
            adj_vitals=adj_vitals,
            nociception=nociception,
            permutation_entropy=eeg.permutation_entropy,
            suppressed_s=eeg.suppressed_s,
            bursts=int(eeg.burst_began),
            reference=measurement.reference,
            simulated=measurement.simulated,
            notes=eeg.notes,
            pairs=pairs.pairs,
            channels=eeg.channels,
            vitals=vitals.states,
            rules=rules,
            spectra=eeg.spectra,
            matrices=eeg.matrices,
        )


def analyze(recording: Recording, settings: Settings) -> Iterator[Reading]:
    """Compute the readings of a whole recording, in memory that does not grow with its length.

    Parameters
    ----------
    recording
        From `open_recording`.
    settings
        From `load_settings`.

    Yields
    ------
    One `Reading` for each second, gaps included.

    Raises
    ------
    InputError
        If the settings do not fit the recording's channels or rate.

    Examples
    --------
    >>> import anesmon, pathlib
    >>> _ = pathlib.Path("dead.csv").write_text("Fp1\\n" + "7.5\\n" * 500)
    >>> recording = anesmon.open_recording("dead.csv", rate=250)
    >>> for reading in anesmon.analyze(recording, anesmon.load_settings()):
    ...     print(reading.time_s, reading.index, reading.status)
    1.0 None flat line
    2.0 None flat line
    """
    pipeline = Pipeline(settings)
    for item in join_chunks(recording.items()):
        yield from pipeline.push(item)


def check_stream(settings: Settings, info: StreamInfo) -> None:
    """Raise `InputError` if the settings cannot be applied to these channels."""
    check_rate(info.rate_hz)
    build_montage(info.labels, settings)


def warm_up(settings: Settings | None = None) -> None:
    """Compile or load every kernel, so that no later reading has to wait for one."""
    base = settings or Settings()
    pipeline = Pipeline(Settings(ste=base.ste, envelope=base.envelope), details=True, matrices=True)
    pipeline.push(StreamInfo(("Fp1", "Fp2"), 250))
    noise = np.random.default_rng(0).normal(0, 8, (2, 250 * (max(base.ste.window_s, 10) + 2)))
    pipeline.push(Samples(noise[:, :250]))
    pipeline.push(Samples(noise[:, 250:]))
    membership(0.0, (0, 1, 2, 3))
