"""The Qt display. Importing this package does not load Qt; `launch` does, once it knows it can."""
