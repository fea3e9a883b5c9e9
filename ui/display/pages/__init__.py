"""The pages of a window, other than its plots."""
