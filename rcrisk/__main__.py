"""The entry point of `python -m rcrisk`, which runs the same command line as `rcrisk`."""

from rcrisk.cli import main

main()
