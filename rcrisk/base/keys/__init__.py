"""The means of declaring a config's keys: typed blocks, units, and the notation of drawings."""
