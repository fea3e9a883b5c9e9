"""Files: readers, the case store, export and replay."""

from typing import TYPE_CHECKING

from anesmon.exports import lazy_exports, refuse_clashes

if TYPE_CHECKING:
    from recordings.formats import open_recording
    from recordings.recording import Recording

__all__ = ["Recording", "open_recording"]

refuse_clashes(__name__)
__getattr__ = lazy_exports(
    __name__, open_recording="recordings.formats", Recording="recordings.recording"
)
