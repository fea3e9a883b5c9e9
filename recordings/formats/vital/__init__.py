"""The .vital files of Vital Recorder and VitalDB."""
