"""What all the trials show together: N20, the two bands, the S-transform and the noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dsp.arrays import Floats, Integers
from dsp.filters import band_pass, zero_phase
from dsp.sep import noise as model
from dsp.sep.response import (
    BURST_BANDS_HZ,
    BandResponse,
    BurstPeak,
    average_response,
    band_response,
    find_n20,
)
from dsp.sep.stransform import AmplitudeMap, amplitude_maps
from dsp.sep.windows import NOISE_S, Windows
from dsp.trials import cut_trials
from monitor.evoked.common import Log, Stretch
from recordings.results import column_rows, table_csv

_FREQUENCIES_HZ = np.arange(250.0, 1401.0, 25.0)
_HIGHEST_SHARE_OF_RATE = 0.46
_MAP_S = (NOISE_S[0], 0.06)
_HIGH_PASS_HZ = 150


@dataclass(frozen=True, eq=False, kw_only=True)
class Average:
    labels: tuple[str, ...]
    trials: int
    latency_s: Floats
    wideband: Floats
    n20: BurstPeak | None
    bands: dict[str, BandResponse]
    map_channel: int
    frequencies_hz: Floats
    locked: AmplitudeMap
    added: AmplitudeMap
    assumed_noise: tuple[float, float]
    """The amplifier's nV/√Hz and the electrodes' ohms."""

    def figures(self) -> dict[str, Any]:
        amplifier_nv, impedance_ohm = self.assumed_noise
        low, high = BURST_BANDS_HZ["sigma"]
        sigma = self.bands["sigma"]
        return {
            "n20": self.n20
            and {
                "channel": self.labels[self.n20.channel],
                "latency_ms": 1000 * self.n20.latency_s,
                "amplitude_uv": self.n20.amplitude_uv,
            },
            **{
                name: self._band_figures(name) if name in self.bands else None
                for name in BURST_BANDS_HZ
            },
            "s_transform": {
                "channel": self.labels[self.map_channel],
                "phase_locked": self._map_figures(self.locked),
                "added_energy": self._map_figures(self.added),
            },
            "noise_budget": {
                "band_hz": (low, high),
                "amplifier_nv_per_root_hz": amplifier_nv,
                "impedance_kohm": impedance_ohm / 1000,
                "technical_rms_nv": model.technical_noise_nv(
                    bandwidth_hz=high - low, amplifier_nv=amplifier_nv, impedance_ohm=impedance_ohm
                ),
                "measured_rms_nv": 1000 * sigma.noise_rms_uv,
            },
        }

    def files(self) -> dict[str, bytes]:
        latency_ms = 1000 * self.latency_s
        average = {
            "channel": np.array(self.labels)[:, None],
            "latency_ms": latency_ms,
            "wideband_uv": self.wideband,
            **{f"{name}_uv": band.average for name, band in self.bands.items()},
        }
        raras = {f"{name}_rara": band.raras for name, band in self.bands.items()}
        shown = _between(self.latency_s, _MAP_S)
        maps = {
            "frequency_hz": self.frequencies_hz[:, None],
            "latency_ms": latency_ms[shown],
            "phase_locked": self.locked.ratio[:, shown],
            "phase_locked_significant": self.locked.significant[:, shown],
            "added_energy": self.added.ratio[:, shown],
            "added_energy_significant": self.added.significant[:, shown],
        }
        return {
            "average.csv": table_csv(column_rows(average)),
            "channels.csv": table_csv(column_rows({"channel": self.labels, **raras})),
            "s_transform.csv": table_csv(column_rows(maps)),
        }

    def _band_figures(self, name: str) -> dict[str, Any]:
        band = self.bands[name]
        snr, spread = band.single_trial_snr, band.log_rms_spread
        # The best of many channels has a RARA above 1 by chance, which must not become an SNR.
        from_snr = {
            "single_trial_snr": snr,
            "power": model.added_energy_power(snr, trials=self.trials, log_rms_spread=spread),
            "trials_for_90_percent_power": model.trials_for_power(snr, log_rms_spread=spread),
        }
        return {
            "band_hz": BURST_BANDS_HZ[name],
            "found": band.found,
            "p_value": band.p_value,
            "channel": self.labels[band.channel],
            "rara": band.raras[band.channel],
            "log_rms_spread": spread,
            **(from_snr if band.found else dict.fromkeys(from_snr)),
        }

    def _map_figures(self, amplitudes: AmplitudeMap) -> dict[str, Any] | None:
        if not amplitudes.significant.any():
            return None
        ratio = np.where(amplitudes.significant, amplitudes.ratio, 0)
        row, column = np.unravel_index(np.argmax(ratio), ratio.shape)
        return {
            "peak_ratio": ratio[row, column],
            "frequency_hz": self.frequencies_hz[row],
            "latency_ms": 1000 * self.latency_s[column],
        }


def describe_average(
    stretch: Stretch, onsets: Integers, windows: Windows, noise: tuple[float, float], log: Log
) -> Average:
    highest_hz = _HIGHEST_SHARE_OF_RATE * stretch.rate_hz
    log.on_step("Averaging", 0.2)
    wideband = average_response(stretch.data, onsets, windows)
    n20, bands = find_n20(wideband, windows), {}
    for name, band_hz in BURST_BANDS_HZ.items():
        if band_hz[1] <= highest_hz:
            bands[name] = band_response(stretch.data, onsets, wideband, windows, band_hz)
        else:
            log.warn(f"The {name} band is left out: it needs a sampling rate of 2500 Hz.")
    log.on_step("S-transform", 0.45)
    channel = n20.channel if n20 and not bands["sigma"].found else bands["sigma"].channel
    # Slow waves differ between the ends of a trial, which the transform would see as a step.
    high_pass = band_pass(_HIGH_PASS_HZ, None, rate_hz=stretch.rate_hz)
    fast = zero_phase(high_pass, stretch.data[channel].astype(np.float64))
    latency_s = windows.trial / stretch.rate_hz
    frequencies_hz = _FREQUENCIES_HZ[: np.searchsorted(_FREQUENCIES_HZ, highest_hz)]
    locked, added = amplitude_maps(
        cut_trials(fast, onsets, windows.trial),
        frequencies_hz,
        rate_hz=stretch.rate_hz,
        baseline=_between(latency_s, NOISE_S),
        response=_between(latency_s, (min(0.01, windows.burst_s[0]), _MAP_S[1])),
    )
    return Average(
        labels=stretch.labels,
        trials=len(onsets),
        latency_s=latency_s,
        wideband=wideband,
        n20=n20,
        bands=bands,
        map_channel=channel,
        frequencies_hz=frequencies_hz,
        locked=locked,
        added=added,
        assumed_noise=noise,
    )


def _between(latency_s: Floats, span_s: tuple[float, float]) -> Any:
    return (latency_s >= span_s[0]) & (latency_s <= span_s[1])
