"""Files in and out: text, YAML, tables and stored results. Nothing here knows what concrete is."""
