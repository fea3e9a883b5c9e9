"""Receiving the readings that other monitors publish."""
