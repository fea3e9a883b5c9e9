"""What an EDF header's range did to the EEG: clipping, and steps too coarse for it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from config.names.channels import Role, assign_roles, microvolts_per
from config.names.labels import listed
from recordings.formats.common.contents import BLOCK_VALUES, Contents, Group
from recordings.formats.edf.header import Signal

_COARSE_STEP_UV = 2.0
_CLIPPED_SHARE = 0.02
_PROBES = 16


def check_converter(
    path: Path, signals: Sequence[Signal], group: Group, contents: Contents
) -> None:
    roles = assign_roles(group.channels)
    units = {
        at: factor
        for at, signal in enumerate(signals)
        if roles[at] is Role.EEG and (factor := microvolts_per(signal.unit))
    }
    steps = {at: abs(signals[at].gain) * factor for at, factor in units.items()}
    if coarse := [signals[at].label for at, step in steps.items() if step >= _COARSE_STEP_UV]:
        contents.warnings.append(
            f"{path.name} stores {listed(coarse)} in coarse steps of up to "
            f"{max(steps.values()):.2g} µV, which hide fast activity; export a narrower range."
        )
    shares = _clipped_shares(signals, group, list(units)) if units else {}
    if clipped := [signals[at] for at, share in shares.items() if share > _CLIPPED_SHARE]:
        low, high = clipped[0].physical_min, clipped[0].physical_max
        contents.warnings.append(
            f"In {path.name}, up to {max(shares.values()):.0%} of the samples of "
            f"{listed([signal.label for signal in clipped])} are clipped at the ends of the range, "
            f"{low:g} to {high:g} {clipped[0].unit}; the index is not to be trusted there."
        )
        if len({signals[at][1:4] for at in units}) == 1 and abs(low + high) < 0.02 * abs(high):
            contents.full_scale = min(abs(low), abs(high))


def _clipped_shares(signals: Sequence[Signal], group: Group, chosen: list[int]) -> dict[int, float]:
    """From stretches spread over the file. A flat line at the end of the range is no clipping."""
    count = group.sample_map.stored_count
    size = max(1, min(count // _PROBES, BLOCK_VALUES // _PROBES // len(chosen), count))
    starts = np.linspace(0, max(count - size, 0), _PROBES).astype(int).tolist()
    data = np.hstack([group.read(chosen, start, start + size) for start in starts])
    shares = {}
    for at, row in zip(chosen, data, strict=True):
        signal = signals[at]
        ends = [np.abs(row - end) < abs(signal.gain) / 2 for end in signal[2:4]]
        is_reached = all(end.sum() > _PROBES for end in ends)
        shares[at] = float(np.mean(ends[0] | ends[1])) if is_reached else 0.0
    return shares
