import numpy as np
import pytest
from scipy import signal

import dsp
from config.errors import InputError
from drivers.simulator import SimulatedPatient
from drivers.simulator.course import OPERATION, PatientState
from drivers.source import Samples, Vital


def steady(seconds=60, *, patient=None, **state):
    course = [PatientState(0, **state), PatientState(seconds, **state)]
    items = SimulatedPatient(course=course, **(patient or {})).items()
    return np.hstack([item.data for item in items if isinstance(item, Samples)])


def test_a_seed_fixes_the_signal():
    assert np.array_equal(steady(3), steady(3))
    assert not np.array_equal(steady(3), steady(3, patient={"seed": 1}))


def test_the_operation_is_labelled_and_ends_within_half_an_hour():
    patient = SimulatedPatient()
    assert patient.info.simulated
    assert len(patient.info.labels) == 8
    assert patient.duration_s <= 1800
    assert patient.state(0).index == patient.state(patient.duration_s).index == 95
    assert any(state.suppression for state in OPERATION)


@pytest.mark.parametrize("rate_hz", [128, 1000])
def test_maintenance_has_the_spectrum_of_real_operations(rate_hz):
    eeg = steady(index=45, patient={"rate_hz": rate_hz, "channels": 2})
    hertz, density = signal.welch(eeg[0], rate_hz, nperseg=2 * rate_hz)
    measured_db = {(1, 4): 13.2, (8, 13): 6.8, (13, 20): 0.3, (20, 30): -6.7, (30, 40): -12.3}
    for (low, high), expected in measured_db.items():
        band = density[(hertz >= low) & (hertz < high)]
        assert 10 * np.log10(band.mean()) == pytest.approx(expected, abs=2)


def test_suppression_keeps_the_noise_of_an_amplifier():
    eeg = steady(20, index=25, suppression=1)[0, 250:]
    assert 0.5 < eeg.std() < 2
    assert np.mean(np.abs(eeg) < 5) > 0.999


def test_the_front_drives_the_back_only_when_coupled():
    def direction(directed):
        eeg = steady(index=45, directed=directed, patient={"rate_hz": 200})[[0, 4]]
        filtered = signal.sosfilt(signal.butter(4, 30, fs=200, output="sos"), eeg)
        entropy = dsp.symbolic_transfer_entropy(filtered)
        return entropy[0, 1] - entropy[1, 0]

    assert abs(direction(0)) < 0.01
    assert direction(0.8) > 0.05


def test_frontal_alpha_envelopes_move_together_only_when_coupled():
    def correlation(envelope):
        eeg = steady(120, index=45, envelope=envelope, patient={"channels": 2})
        alpha = signal.sosfilt(signal.butter(4, (8, 13), "band", fs=250, output="sos"), eeg)
        return dsp.envelope_correlation(signal.hilbert(alpha))[0, 1]

    assert correlation(1) > correlation(0) + 0.1


def test_pain_raises_the_heart_rate():
    course = [PatientState(0), PatientState(4), PatientState(5, pain=1), PatientState(8, pain=1)]
    items = SimulatedPatient(course=course).items()
    rates = [item.value for item in items if isinstance(item, Vital) and item.name == "hr"]
    assert rates[-1] > 1.2 * rates[0]


def test_an_impossible_amplifier_is_refused():
    with pytest.raises(InputError, match="1 to 64 channels"):
        SimulatedPatient(channels=65)
