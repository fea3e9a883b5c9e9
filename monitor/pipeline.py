"""The one pipeline behind live monitoring, replay and batch analysis."""

from collections.abc import Iterator

import numpy as np

from config.settings import Settings
from drivers.source import Item, Samples, StreamInfo
from monitor.combiner import Combiner
from monitor.fuzzy_parts import membership
from monitor.measurement import Measurement, Measurer
from monitor.reading import Reading
from monitor.status import EXPLANATIONS, HELD
from recordings.recording import Recording


class Pipeline:
    """Turns the items of a stream into one `Reading` per second of signal.

    It has no clock and no thread. Its readings depend only on the past, and not on how the
    samples were cut into chunks. `details` fills `Reading.rules` and `Reading.spectra`, and
    `matrices` fills `Reading.matrices`.
    """

    def __init__(
        self, settings: Settings, *, details: bool = False, matrices: bool = False
    ) -> None:
        self._measurer = Measurer(settings, spectra=details, matrices=matrices)
        self._combiner = Combiner(settings, explain=details)

    @property
    def time_s(self) -> float:
        """The stream time that has been taken in."""
        return self._measurer.time_s

    def push(self, item: Item) -> list[Reading]:
        """The readings that the item completes.

        A `StreamInfo` that the settings do not fit raises `InputError`. The pipeline then has no
        channels, and still takes gaps and another `StreamInfo`.
        """
        return [self._read(measurement) for measurement in self._measurer.push(item)]

    def _read(self, measurement: Measurement) -> Reading:
        seen, vitals, pairs = measurement.seen, measurement.vitals, measurement.seen.connectivity
        status, parts, nociception, rules = self._combiner.update(seen, measurement.inputs)
        index, index_eeg, adj_connectivity, adj_vitals = parts or (None,) * 4
        return Reading(
            time_s=float(measurement.time_s),
            index=index,
            status=status,
            detail=seen.detail or EXPLANATIONS.get(status.removeprefix(HELD), ""),
            sqi=seen.sqi,
            emg_db=seen.emg_db,
            bsr=seen.bsr,
            sef95=seen.sef95,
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
            permutation_entropy=seen.permutation_entropy,
            suppressed_s=seen.suppressed_s,
            bursts=int(seen.burst_began),
            reference=measurement.reference,
            simulated=measurement.simulated,
            notes=seen.notes,
            pairs=pairs.pairs,
            channels=seen.channels,
            vitals=vitals.states,
            rules=rules,
            spectra=seen.spectra,
            matrices=seen.matrices,
        )


def analyze(recording: Recording, settings: Settings) -> Iterator[Reading]:
    """The readings of a whole recording."""
    pipeline = Pipeline(settings)
    for item in recording.items():
        yield from pipeline.push(item)


def warm_up(settings: Settings | None = None) -> None:
    """Compile or load every kernel, so that no later reading has to wait for one."""
    base = settings or Settings()
    pipeline = Pipeline(Settings(ste=base.ste, envelope=base.envelope), details=True, matrices=True)
    pipeline.push(StreamInfo(("Fp1", "Fp2"), 250))
    noise = np.random.default_rng(0).normal(0, 8, (2, 250 * (max(base.ste.window_s, 10) + 2)))
    pipeline.push(Samples(noise[:, :250]))
    pipeline.push(Samples(noise[:, 250:]))
    membership(0.0, (0, 1, 2, 3))
