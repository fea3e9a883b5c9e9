"""The distribution of phase over repeated stimuli (Tass, EP 2 887 861 B1)."""
