"""The version number of rcrisk, which is also stored with every result."""

__version__ = "0.3.0"
