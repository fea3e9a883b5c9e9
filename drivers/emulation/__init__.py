"""What the device emulators share: the player, its faults and the pseudo-terminal."""
