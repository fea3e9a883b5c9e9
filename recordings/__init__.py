"""Files: readers, the case store, export and replay."""

from typing import TYPE_CHECKING

from config.exports import lazy_exports

if TYPE_CHECKING:
    from recordings.formats import open_recording
    from recordings.recording import Recording

__all__ = ["Recording", "open_recording"]

__getattr__ = lazy_exports(__name__, open_recording="formats", Recording="recording")
