"""One run of EEG or MEG at one head position, and its way from sensors to trials."""

from dataclasses import dataclass, replace
from typing import Any, Self

import mne
import numpy as np

from dsp.arrays import Flags, Floats, Integers
from dsp.filters import band_pass, zero_phase
from dsp.trials import bridge_gaps, cut_trials, intact_trials

SENSOR_KINDS = ("mag", "grad", "eeg")
_SAMPLES_PER_CYCLE = 6
_BAD_CHANNEL_FACTOR = 6


@dataclass(frozen=True, eq=False)
class Trials:
    """(trials, channels, latencies) about the baseline's mean, in SI units."""

    data: Floats
    latency_s: Floats
    kept: Flags
    """Which of the block's onsets these are."""
    counts: Integers


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """An MNE `Raw`, and for each of its stimuli the sample, the condition and a count."""

    raw: Any
    onsets: Integers
    conditions: tuple[str, ...]
    counts: Integers
    """How many trials each onset stands for: more than one in a file of averages."""
    stored_s: tuple[float, float] | None = None
    """The latencies of a file of trials or averages, which `raw` holds end to end."""
    averaged: bool = False
    head_positions: Floats | None = None
    """As `mne.chpi.read_head_pos` gives them, but timed from the first sample."""

    @property
    def rate_hz(self) -> float:
        return float(self.raw.info["sfreq"])

    def offsets(self, span_s: tuple[float, float]) -> Integers:
        return np.arange(round(span_s[0] * self.rate_hz), round(span_s[1] * self.rate_hz) + 1)

    def filtered(self, band_hz: tuple[float, float], span_s: tuple[float, float]) -> Self:
        """Band-pass, thin out the samples, and leave out the trials that touch a gap or an end."""
        offsets = self.offsets(span_s)
        # A stored trial is too short for the high-pass; its baseline is subtracted instead.
        sections = band_pass(
            None if self.stored_s else band_hz[0], band_hz[1], rate_hz=self.rate_hz
        )
        step = 1 if self.stored_s else max(1, int(self.rate_hz / _SAMPLES_PER_CYCLE / band_hz[1]))
        pieces = len(self.onsets) if self.stored_s else 1
        missing = np.zeros(self.raw.n_times, dtype=np.bool_)
        data = np.empty((len(self.raw.ch_names), len(missing[::step])))
        for channel in range(len(data)):
            row = self.raw.get_data([channel])[0]
            if (unknown := ~np.isfinite(row)).mean() > 0.5:
                row, unknown = np.zeros_like(row), np.zeros_like(unknown)
            missing |= unknown
            row = bridge_gaps(row).reshape(pieces, -1)
            data[channel] = zero_phase(sections, row - row[:, :1]).ravel()[::step]
        spare = 2 * (step - 1)
        whole = intact_trials(
            missing, self.onsets, start=offsets[0] - spare, stop=offsets[-1] + 1 + spare
        )
        info = self.raw.info.copy()
        if step > 1:
            info = mne.io.RawArray(data[:, : 10 * step], info).resample(self.rate_hz / step).info
        return replace(
            self,
            raw=mne.io.RawArray(data, info),
            onsets=np.rint(self.onsets[whole] / step).astype(np.int64),
            conditions=tuple(np.array(self.conditions)[whole].tolist()),
            counts=self.counts[whole],
        )

    def odd_channels(self, span_s: tuple[float, float]) -> list[str]:
        """The sensors whose typical activity in that span is far from that of their kind."""
        trials = cut_trials(self.raw.get_data(), self.onsets, self.offsets(span_s))
        activity = np.median(trials.std(axis=2), axis=0)
        kinds = np.array(self.raw.get_channel_types())
        odd = np.zeros(len(kinds), dtype=np.bool_)
        for kind in set(SENSOR_KINDS) & set(kinds):
            own = activity[kinds == kind]
            typical = np.median(own)
            odd[kinds == kind] = (own > typical * _BAD_CHANNEL_FACTOR) | (own <= typical / 100)
        return [name for name, is_odd in zip(self.raw.ch_names, odd, strict=True) if is_odd]

    @property
    def sensors(self) -> Integers:
        """The good EEG and MEG channels."""
        return np.asarray(mne.pick_types(self.raw.info, meg=True, eeg=True, ref_meg=False))

    def trials(self, span_s: tuple[float, float], *, limits: dict[str, float]) -> Trials:
        """The sensors' trials, without those that swing past the limit of a kind of channel."""
        offsets = self.offsets(span_s)
        data = cut_trials(self.raw.get_data(), self.onsets, offsets)
        data -= data[..., offsets <= 0].mean(axis=2, keepdims=True)
        limit = np.array([limits.get(kind, np.inf) for kind in self.raw.get_channel_types()])
        limit[np.isin(self.raw.ch_names, self.raw.info["bads"])] = np.inf
        kept = (np.ptp(data, axis=2) <= limit).all(axis=1) | self.averaged
        return Trials(data[kept][:, self.sensors], offsets / self.rate_hz, kept, self.counts[kept])
