"""Why a live link has no samples. Each cause becomes the status of the readings."""

WAITING = "waiting for device"
DISCONNECTED = "disconnected"
SILENT = "no signal"
GARBLED = "garbled data"
LOST = "lost samples"
REPEATED = "repeated data"
DELAYED = "delayed signal"
WRONG_RATE = "wrong sample rate"
CHANGED = "source changed"

LINK_CAUSES = (WAITING, DISCONNECTED, SILENT, GARBLED, LOST, REPEATED, DELAYED, WRONG_RATE, CHANGED)
