"""Ways to suppress noise before the sources are estimated."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from dsp.arrays import Floats
from dsp.sources.block import Block
from dsp.trials import cut_trials

_AVERAGE_REFERENCE = "Average EEG"
_SSP_VECTORS = {"n_mag": 3, "n_grad": 3, "n_eeg": 2}


def obstacle(treatment: str, block: Block, *, noise: Any = None) -> str | None:
    """Why a treatment cannot be applied to a block and its noise covariance, or None if it can."""
    info = block.raw.info
    # What was projected out of the noise alone would pass for a huge response.
    if treatment == "none" and noise is not None and _applied(noise, info) - _applied(info, info):
        return "the noise covariance has had projectors applied, and the recording has not"
    if not treatment.startswith("sss"):
        return None
    if "meg" not in block.raw:
        return "SSS needs MEG"
    if any(step["max_info"].get("sss_info") for step in info["proc_history"]):
        return "SSS has been applied already"
    if any(projector["active"] for projector in info["projs"]):
        return "SSS needs data to which no projector has been applied"
    if treatment == "sss-mc" and block.head_positions is None:
        return "movement correction needs a continuous recording and --head-positions"
    return None


def _applied(owner: Any, info: Any) -> set[str]:
    return {
        each["desc"]
        for each in owner["projs"]
        if each["active"]
        and _AVERAGE_REFERENCE not in each["desc"]
        and set(each["data"]["col_names"]) & set(info["ch_names"])
    }


def projectors(block: Block, baseline_s: tuple[float, float], *, empty_room: Floats | None) -> Any:
    """The SSP vectors: of the empty room, or else the file's own, or else of the baselines.

    `empty_room` is (channels, samples) of any signals with the covariance of the empty room.
    """
    stored = [each for each in block.raw.info["projs"] if _AVERAGE_REFERENCE not in each["desc"]]
    if stored and empty_room is None:
        return stored
    samples = empty_room
    if samples is None:
        trials = cut_trials(block.raw.get_data(), block.onsets, block.offsets(baseline_s))
        samples = np.hstack(list(trials - trials.mean(axis=2, keepdims=True)))
    noise = treat(mne.io.RawArray(samples, block.raw.info.copy()))
    counts = {name: count * (name[2:] in noise) for name, count in _SSP_VECTORS.items()}
    return mne.compute_proj_raw(noise, duration=None, **counts)


def treat(
    raw: Any,
    *,
    ssp: Any = (),
    sss_origin: Floats | None = None,
    head_positions: Floats | None = None,
) -> Any:
    """A treated copy. EEG gets the average reference, which the forward model assumes."""
    raw = raw.copy()
    raw.del_proj([n for n, projector in enumerate(raw.info["projs"]) if not projector["active"]])
    if sss_origin is not None:
        return mne.preprocessing.maxwell_filter(
            raw, origin=sss_origin, head_pos=head_positions, bad_condition="warning"
        ).pick(raw.ch_names)
    if "eeg" in raw:
        raw.set_eeg_reference(projection=True)
    raw.add_proj(list(ssp))
    return raw.apply_proj() if raw.info["projs"] else raw


def treat_block(
    block: Block,
    treatment: str,
    *,
    origin: Floats,
    baseline_s: tuple[float, float],
    empty_room: Floats | None,
    noise: Floats | None,
) -> tuple[Block, Floats | None]:
    """The treated block, and the `noise` samples, (channels, samples), treated alike."""
    steps: dict[str, Any] = {}
    if treatment == "ssp":
        steps["ssp"] = projectors(block, baseline_s, empty_room=empty_room)
    elif treatment != "none":
        steps["sss_origin"] = origin
    moving = block.head_positions if treatment == "sss-mc" else None
    treated = replace(block, raw=treat(block.raw, head_positions=moving, **steps))
    if noise is None:
        return treated, None
    return treated, treat(mne.io.RawArray(noise, block.raw.info.copy()), **steps).get_data()
