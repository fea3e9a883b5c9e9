"""Recordings as text."""
