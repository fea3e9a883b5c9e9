"""The names of the inputs that models and rules may use."""

import itertools

BAND_EDGES_HZ = (0.5, 2, 4, 6, 8, 10, 12, 14, 17, 20, 23, 26, 30, 45)
BANDS_HZ = tuple(itertools.pairwise(BAND_EDGES_HZ))
STATISTICS = {"low": 0.15, "median": 0.5, "high": 0.8}
"""Quantiles of each band's recent power. The low one sees through brief artifacts."""

BAND_INPUTS = tuple(f"{name}_{low:g}_{high:g}hz" for name in STATISTICS for low, high in BANDS_HZ)
SPECTRUM_INPUTS = (*BAND_INPUTS, "level_db")

INPUT_GROUPS = {
    "spectrum": (*SPECTRUM_INPUTS, "alpha_prominence_db"),
    "entropy": ("permutation_entropy",),
    "ste": ("ste_xy", "ste_yx"),
    "di": ("ste_di", "ste_di_magnitude"),
    "aec": ("aec_theta", "aec_alpha", "aec_beta"),
    "vitals": ("hr_rise", "map_rise", "mac", "rr_rise", "propofol_alone"),
}
"""What `calibrate` can fit."""
_FRONT_TO_BACK = (
    "ste_front_back", "ste_back_front", "direction_front_back", "alpha_back_db", "aec_front",
    "aec_back",
)  # fmt: skip
AROUSAL_INPUTS = ("alpha_loss", "delta_rise", "beta_rise", "ste_change")
"""The EEG against that of the last minutes of anesthesia. Only the nociception rules get them."""
INPUTS = (
    *itertools.chain(*INPUT_GROUPS.values()), "emg_rise", *_FRONT_TO_BACK, "ce_propofol",
    "ce_remifentanil", *AROUSAL_INPUTS,
)  # fmt: skip
