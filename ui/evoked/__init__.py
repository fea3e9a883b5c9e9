"""What the commands phase, tones, sep and sources show and play."""
