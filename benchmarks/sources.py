"""LCMV and minimum norm on simulated and real responses: `python benchmarks/sources.py DATA`."""

import sys
import warnings
from pathlib import Path

import mne
import numpy as np

from dsp.filters import band_pass, zero_phase
from dsp.sources.block import Block
from dsp.sources.head import fit_sphere
from monitor.evoked.common import Log
from monitor.evoked.sources.analysis import analyze_sources
from monitor.evoked.sources.blocks import SourceOptions
from recordings.evoked.mne_files import POOLED, read_block
from recordings.evoked.positions import place_electrodes
from recordings.tables.stimuli import Stimuli

RATE_HZ = 150
RIGHT, LEFT = (0.047, 0.012, 0.066), (-0.053, 0.012, 0.066)
SENSOR_NOISE = {"eeg": 1e-6, "mag": 3e-14, "grad": 5e-13}


def electrode_info(labels):
    raw = mne.io.RawArray(np.zeros((len(labels), 1)), mne.create_info(list(labels), RATE_HZ, "eeg"))
    place_electrodes(raw, None)
    return raw.info


def helmet_info(data):
    """The 306 Vectorview sensors and the head of the real recording, without its projectors."""
    evoked = mne.read_evokeds(data / "meg" / "test-ave.fif.gz", 0, proj=False)
    return evoked.pick("meg").del_proj().resample(RATE_HZ).info


def lead_fields(info, dipoles, seed=0):
    """(channels, sources) of tangential `dipoles`, then of 100 random ones for the background."""
    rng = np.random.default_rng(seed)
    centre, radius = fit_sphere(info)
    directions = rng.normal(size=(100, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    places = np.vstack((dipoles, centre + radius * rng.uniform(0.4, 0.8, (100, 1)) * directions))
    axes = rng.normal(size=places.shape)
    axes[: len(dipoles)] = np.cross(places[: len(dipoles)] - centre, (0, 1, 0.2))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    sources = mne.setup_volume_source_space(pos={"rr": places, "nn": axes})
    forward = mne.make_forward_solution(info, None, sources, mne.make_sphere_model(centre, radius))
    return np.einsum("cso,so->cs", forward["sol"]["data"].reshape(-1, len(places), 3), axes)


def simulate(info, dipoles, *, trials=60, moment_am=40e-9, interference_t=0.0, seed=0):
    """All the dipoles answer at 100 ms, over brain and sensor noise."""
    rng = np.random.default_rng(seed)
    onsets = np.arange(1, trials + 1) * RATE_HZ * 4 // 5
    length = onsets[-1] + RATE_HZ
    latency_s = np.arange(RATE_HZ // 2) / RATE_HZ
    response = np.zeros(length)
    response[onsets[:, None] + np.arange(len(latency_s))] = np.exp(
        -(((latency_s - 0.1) / 0.03) ** 2)
    )
    background = zero_phase(band_pass(1, 30, rate_hz=RATE_HZ), rng.normal(size=(100, length)))
    moments = np.vstack([moment_am * response] * len(dipoles) + [8e-9 * background])
    signals = lead_fields(info, dipoles) @ moments
    levels = np.array([SENSOR_NOISE[kind] for kind in info.get_channel_types()])
    signals += levels[:, None] * rng.normal(size=signals.shape)
    if interference_t:
        signals += interference_t * _interference(info, length, rng)
    raw = mne.io.RawArray(signals, info.copy())
    return Block(raw=raw, onsets=onsets, conditions=(POOLED,) * trials, counts=np.ones(trials, int))


def _interference(info, length, rng):
    """Six magnetic dipoles 1.5 m away, with an RMS of 1 at the magnetometers."""
    coils = np.array([channel["loc"] for channel in info["chs"]])
    place, across, normal = coils[:, :3], coils[:, 3:6], coils[:, 9:]
    is_grad = np.array(info.get_channel_types()) == "grad"

    def field(points, origin, moment):
        arm = points - origin
        distance = np.linalg.norm(arm, axis=1, keepdims=True)
        vector = 3 * arm * (arm @ moment)[:, None] / distance**5 - moment / distance**3
        return np.sum(vector * normal, axis=1)

    patterns = []
    for direction, moment in rng.normal(size=(6, 2, 3)):
        source = (1.5 * direction / np.linalg.norm(direction), moment)
        slope = (
            field(place + 0.008 * across, *source) - field(place - 0.008 * across, *source)
        ) / 0.016
        patterns.append(np.where(is_grad, slope, field(place, *source)))
    courses = zero_phase(band_pass(1, 17, rate_hz=RATE_HZ), rng.normal(size=(6, length)))
    signals = np.transpose(patterns) @ courses
    return signals / signals[~is_grad].std()


def analyze(blocks, conditions=(POOLED,), **options):
    return analyze_sources(blocks, conditions, SourceOptions(**options), Log()).summary


def error_mm(estimate, dipole):
    return float(np.linalg.norm(estimate["peak_mm"] - 1000 * np.array(dipole)))


def main():
    data = Path(sys.argv[1])
    helmet = helmet_info(data)
    cap = electrode_info(mne.channels.make_standard_montage("biosemi64").ch_names)
    unlimited = {"treatments": ("none", "ssp", "sss"), "limits": {}}
    cases = {
        "EEG, one dipole": (simulate(cap, [RIGHT]), {"treatments": ("none",)}),
        "MEG, one dipole": (simulate(helmet, [RIGHT]), {"treatments": ("none", "sss")}),
        "MEG, 20 pT from outside": (simulate(helmet, [RIGHT], interference_t=2e-11), unlimited),
        "MEG, 200 pT from outside": (simulate(helmet, [RIGHT], interference_t=2e-10), unlimited),
        "MEG, two correlated dipoles": (simulate(helmet, [RIGHT, LEFT]), {"treatments": ("sss",)}),
    }
    print(
        "| Simulation | Treatment | Method | Error (mm) | Peak | SNR | Spread (m²) | Spread (mm) |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for name, (block, options) in cases.items():
        for each in analyze([block], **options)["comparison"]:
            right = each["right"]
            print(
                f"| {name} | {each['treatment']} | {each['method']} | {error_mm(right, RIGHT):.0f} "
                f"| {right['activity']:.0f} | {each['snr']:.0f} | {right['spread_m2']:.2f} "
                f"| {right['spread_mm']:.0f} |",
                flush=True,
            )

    quiet = [
        analyze([simulate(cap, [RIGHT], moment_am=0, seed=seed)], treatments=("none",))
        for seed in range(5)
    ]
    largest = max(each["activity"] for summary in quiet for each in summary["estimates"])
    print(f"\nLargest peak in {len(quiet)} EEG simulations without a response: {largest:.0f}")

    print("\n| Average | Treatment | Method | Peak (mm) | Latency (ms) | Left | Right |")
    print("|---|---|---|---|---|---|---|")
    stimuli = Stimuli(name="Left Auditory,Right Auditory")
    block, conditions = read_block(data / "meg" / "test-ave.fif.gz", stimuli, open_other=None)
    for each in analyze([block], conditions)["comparison"]:
        place = ", ".join(f"{value:z.0f}" for value in each["peak_mm"])
        print(
            f"| {each['condition']} | {each['treatment']} | {each['method']} | {place} "
            f"| {1000 * each['latency_s']:.0f} | {each['left']['activity']:.0f} "
            f"| {each['right']['activity']:.0f} |"
        )


if __name__ == "__main__":
    mne.set_log_level("error")
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        main()
