from monitor.outputs.lsl import CHANNELS, STATUS_CODES

# As published by release 587ee75.
CAUSES = [
    "starting",
    "no signal",
    "flat line",
    "railed",
    "mains only",
    "test signal",
    "wrong unit",
    "noise or cautery",
    "lost samples",
    "cautery",
    "movement",
    "blinks",
    "spikes",
    "clipped",
    "impedance check",
    "settling",
    "poor signal",
    "low amplitude",
    "unusable source",
    "missing input",
    "waiting for device",
    "disconnected",
    "garbled data",
    "repeated data",
    "delayed signal",
    "wrong sample rate",
    "source changed",
    "analysis stalled",
    "monitor failed",
    "ended",
    "buffer overrun",
]


def test_published_codes_and_channels_keep_their_positions():
    codes = ("ok", "other", *CAUSES, *(f"held: {cause}" for cause in CAUSES))
    assert STATUS_CODES[: len(codes)] == codes
    assert [CHANNELS.index(name) for name in ("index", "reference", "status", "target_high")] == [
        0, 17, 21, 26,
    ]  # fmt: skip
