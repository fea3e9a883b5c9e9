"""The one loop that connects to a device, asks it for data, and notices when it stops."""
