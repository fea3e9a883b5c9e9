"""The ward: every bed at a glance, and one in detail."""
