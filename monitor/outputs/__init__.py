"""Readings on the network: the LSL and HL7 outputs, and the ward that listens to LSL."""
