"""What channels, electrodes and vital signs are called."""
