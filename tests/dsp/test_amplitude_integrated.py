import numpy as np
import pytest

from dsp.amplitude_integrated import WINDOW, peak_to_peak


@pytest.mark.parametrize(("hertz", "gain_db"), [(10, 0), (5.2, -3.4), (3.16, -6), (14, 1.75)])
def test_a_sine_reads_peak_to_peak_with_a_slope_of_12_db_a_decade(hertz, gain_db):
    sine = 25 * np.sin(2 * np.pi * hertz * np.arange(WINDOW) / 200)
    assert peak_to_peak(sine[None]) == pytest.approx(50 * 10 ** (gain_db / 20), rel=0.03)


@pytest.mark.parametrize("hertz", [0.3, 25, 50])
def test_sweat_muscle_and_mains_hardly_show(hertz):
    sine = 25 * np.sin(2 * np.pi * hertz * np.arange(WINDOW) / 200)
    assert peak_to_peak(sine[None]).max() < 1.5
