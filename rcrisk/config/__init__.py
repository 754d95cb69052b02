"""From users' files to a checked config, and from a config to the kernel's numbers."""
