"""Why an index is withheld or doubtful: the words of the status, and a sentence for each."""

from monitor.reading import STARTING

NO_SIGNAL = "no signal"
FLAT = "flat line"
RAILED = "railed"
MAINS = "mains only"
TEST_SIGNAL = "test signal"
WRONG_UNIT = "wrong unit"
NOISE = "noise or cautery"
FAULTS = frozenset({NO_SIGNAL, FLAT, RAILED, MAINS, TEST_SIGNAL, WRONG_UNIT, NOISE})
"""These withhold the index at once. The next ones reject an epoch, and the value may be held."""

LOST_SAMPLES = "lost samples"
CAUTERY = "cautery"
MOVEMENT = "movement"
BLINKS = "blinks"
SPIKES = "spikes"
CLIPPED = "clipped"
IMPEDANCE_CHECK = "impedance check"
SETTLING = "settling"

POOR_SIGNAL = "poor signal"
LOW_AMPLITUDE = "low amplitude"
MISSING_INPUT = "missing input"
UNUSABLE = "unusable source"
HELD = "held: "

EXPLANATIONS = {
    STARTING: "Collecting clean EEG.",
    NO_SIGNAL: "No samples are arriving.",
    FLAT: "The signal is flat: a lead is off or shorted, or the amplifier is checking impedance.",
    RAILED: "The amplifier is at the end of its range: check the electrodes.",
    MAINS: "There is mains hum and no EEG: an electrode is probably loose.",
    TEST_SIGNAL: "The signal repeats itself: a test signal, or ECG or pacer spikes, not EEG.",
    WRONG_UNIT: "The signal is too small or too large for microvolts: check its unit and scale.",
    NOISE: "Broadband noise covers the EEG: cautery, strong muscle activity or a loose electrode.",
    LOST_SAMPLES: "Samples were lost.",
    CAUTERY: "Cautery or strong muscle activity covers the EEG.",
    MOVEMENT: "Movement covers the EEG.",
    BLINKS: "Blinks or eye movements cover the EEG.",
    SPIKES: "Spikes cover the EEG: ECG, a pacemaker or a poor contact.",
    CLIPPED: "The signal exceeds the amplifier's range.",
    IMPEDANCE_CHECK: "A tone, as of an impedance check, covers the EEG.",
    SETTLING: "The amplifier is settling after an overload or an impedance check.",
    POOR_SIGNAL: "Less than half of the recent EEG was usable.",
    LOW_AMPLITUDE: "The EEG is very small but does not look suppressed: check the electrodes.",
    UNUSABLE: "The settings do not fit the channels of the source.",
    MISSING_INPUT: "The chosen model needs a second signal or a vital sign that is absent.",
}
