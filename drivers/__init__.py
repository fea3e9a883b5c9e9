"""Live inputs: amplifiers, vital signs, the simulated patient and device emulators."""
