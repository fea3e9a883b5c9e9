"""The running monitor: pipeline, threads, alarms, outputs and evaluation."""
