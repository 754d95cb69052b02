import time

__version__ = "0.3.0"
# The package imports this file first. Source that changed later may not be what this process runs.
IMPORTED_AT = time.time()
