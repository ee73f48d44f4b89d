"""To a device and back: circuits go out as a folder, and counts come in."""
