"""High-frequency somatosensory evoked potentials (Waterstraat, dissertation, Charité 2016)."""
