import pytest

from config.names.channels import Channel, Role, assign_roles, microvolts_per
from config.names.vital_names import quantity_name

ROLES = {
    Role.EEG: ["Fp1", "EEG T3-Ref", "EEG1_WAV", "EXG Channel 0", "ch7", "A1", "Left"],
    Role.MARKER: ["Marker0", "STI 014", "Status", "TRIGGER", "stim_channel", "Event marker"],
    Role.QUANTITY: ["HR", "SpO2", "MAP", "BIS"],
    Role.OTHER: ["ECG II", "EEG EKG1-REF", "VEOG", "Right AUX", "Accel X", "ART", "EXG1", "dose"],
}


@pytest.mark.parametrize("role", ROLES)
def test_labels_give_the_role_beside_a_known_electrode(role):
    roles = assign_roles([Channel(label) for label in ["Cz", *ROLES[role]]])
    assert roles[1:] == [role] * len(ROLES[role])


def test_unknown_labels_are_eeg_where_nothing_else_is():
    assert assign_roles([Channel("value"), Channel("ECG")]) == [Role.EEG, Role.OTHER]


def test_unit_and_type_overrule_the_label():
    channels = [Channel("Cz", "µS"), Channel("Fp1", "uV", "EOG"), Channel("HR", "uV")]
    assert assign_roles(channels) == [Role.OTHER] * 3


def test_voltages_are_known_in_any_spelling():
    units = {"µV": 1, "μV": 1, "UV": 1, "microvolts": 1, "-6": 1, "mV": 1e3, "V": 1e6, "g": None}
    assert {unit: microvolts_per(unit) for unit in units} == units


def test_vital_signs_are_known_in_any_spelling():
    names = {
        **dict.fromkeys(["MAP", "ABPm", "Solar8000/ART_MBP", "Mean arterial pressure"], "art_mean"),
        **{"NBPs": "nibp_sys", "DBP": "art_dia", "PLETH_HR": "pulse", "EXP_SEVO": "sevoflurane"},
        **dict.fromkeys(["INSP_SEVO", "s", "ART", "CVP"]),
    }
    assert {label: quantity_name(label) for label in names} == names
