"""PhysioNet's WFDB records, through the wfdb library."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from config.errors import InputError, import_extra
from config.names.channels import Channel
from dsp.arrays import Floats
from recordings.formats.common.contents import MAX_DURATION_S, Contents, Group, check_shape
from recordings.formats.common.sample_map import SampleMap
from recordings.overrides import Overrides
from recordings.wall_time import UNKNOWN_DAY


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, FileNotFoundError):
        raise
    except Exception as error:  # For damage, the library raises nothing more specific.
        raise InputError(f"The WFDB record {path} is cut off or damaged.") from error


def read(path: Path, overrides: Overrides) -> Contents:
    wfdb = import_extra("wfdb", extra="wfdb", purpose="Reading a WFDB record")
    name = str(path.absolute().with_suffix(""))
    with _refusing(path):
        header = wfdb.rdheader(name)
        check_shape(path, header.n_sig, header.fs)
        if (header.sig_len or 0) > MAX_DURATION_S * header.fs:
            raise InputError(f"{path} claims more than {MAX_DURATION_S / 86400:g} days.")
        # Without a length in the header, the library finds it only by reading all.
        last = {"sampfrom": header.sig_len - 1} if header.sig_len else {}
        record = wfdb.rdrecord(name, **last, smooth_frames=False)
        frames = header.sig_len or record.sig_len
    contents = Contents(groups=[], format_name="WFDB record")
    if header.base_time is not None:
        contents.started = datetime.combine(header.base_date or UNKNOWN_DAY, header.base_time)

    def samples(
        signals: list[int], size: int, chosen: Sequence[int], start: int, stop: int
    ) -> Floats:
        first = start // size
        part: Any = {"sampto": -(-stop // size)} if header.sig_len else {}
        with _refusing(path):
            read = wfdb.rdrecord(
                name, first, **part, channels=[signals[at] for at in chosen], smooth_frames=False
            )
            data = np.array(read.e_p_signal, dtype=np.float64)
        return data[:, start - first * size : stop - first * size]

    for size in dict.fromkeys(record.samps_per_frame):
        signals = [at for at, own in enumerate(record.samps_per_frame) if own == size]
        channels = [Channel(record.sig_name[at] or "", record.units[at] or "") for at in signals]
        sample_map = SampleMap.of(float(header.fs * size), frames * size)
        contents.groups.append(Group(channels, sample_map, partial(samples, signals, size)))
    return contents
