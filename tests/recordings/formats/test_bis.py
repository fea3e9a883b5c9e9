from datetime import datetime

import numpy as np
import pytest

from recordings.formats import open_recording


def spa_row(time, combined):
    cells = [time, *["     0.0"] * 53]
    cells[11] = cells[25] = "   -3276.8" if combined < 0 else "    99.0"
    cells[39] = f"{combined:8.1f}"
    return "|".join(cells) + "|\r\n"


def test_raw_eeg_comes_with_the_index_of_the_trend_file(tmp_path):
    np.tile(np.array([1000, -32767], "<i2"), 128 * 3).tofile(tmp_path / "L01020800.r2a")
    rows = [spa_row(f"01/02/2024 08:00:0{at}", bis) for at, bis in enumerate([-3276.8, 44.8, 45])]
    (tmp_path / "L01020800.spa").write_text("S_HDR3|\r\nTime|" + "x|" * 53 + "\r\n" + "".join(rows))
    recording = open_recording(tmp_path / "L01020800.spa")
    assert recording.duration_s == 3
    assert recording.read(5, 6)[:, 0] == pytest.approx([51.1315, -1675.42688])
    assert [(n.at_s, n.value) for n in recording.reference] == [(0, None), (1, 44.8), (2, 45)]
    assert recording.started == datetime(2024, 1, 2, 8)


@pytest.mark.parametrize(("suffix", "channels"), [(".r2a", 2), (".r4a", 4)])
def test_the_trend_is_found_by_heading_and_placed_by_the_start_file(tmp_path, suffix, channels):
    np.zeros(128 * 30 * channels, "<i2").tofile(tmp_path / f"L{suffix}")
    (tmp_path / "L.t_a").write_text("01/02/2024 08:00:00\r\n")
    rows = "01/02/2024 08:00:20|50|90|44|90|\r\n01/02/2024 08:00:21|50|90|0|0|\r\n"
    (tmp_path / "L.spa").write_text("S_HDR3|\r\nTime|DB13U01|SQI10|DB13U01|SQI10|\r\n" + rows)
    recording = open_recording(tmp_path / f"L{suffix}")
    assert (len(recording.info.labels), recording.duration_s) == (channels, 30)
    assert [(note.at_s, note.value) for note in recording.reference] == [(20, 44), (21, None)]
