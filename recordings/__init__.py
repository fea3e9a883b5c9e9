"""Files: readers, the case store, export and replay."""
