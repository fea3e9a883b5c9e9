"""Stretches of simulated and real EEG for the pipeline's tests."""

import functools

import numpy as np

from drivers.simulator import SimulatedPatient
from drivers.simulator.course import PatientState
from drivers.source import Samples
from recordings.formats import open_recording

RATE = 250
LABELS = SimulatedPatient().info.labels


@functools.cache
def simulated(seconds=60, channels=1, rate=RATE, **state):
    """(channels, samples) of a steady patient, anesthetized unless `index` says otherwise."""
    steady = PatientState(0, **{"index": 48, **state})
    course = (steady, steady._replace(time_s=seconds))
    patient = SimulatedPatient(channels=channels, rate_hz=rate, course=course)
    eeg = np.hstack([item.data for item in patient.items() if isinstance(item, Samples)])
    eeg.flags.writeable = False
    return eeg


def surgery(data, case, start_s, stop_s):
    """At 125 Hz."""
    recording = open_recording(data / "surgery" / f"case{case}.mat", rate=125)
    return recording.read(start_s * 125, stop_s * 125)[0]
