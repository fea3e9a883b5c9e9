"""High-frequency somatosensory evoked potentials."""
