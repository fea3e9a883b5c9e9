"""MATLAB files and EEGLAB sets."""
