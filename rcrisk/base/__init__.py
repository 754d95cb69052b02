"""The lowest layer, which every package uses: errors, translation, config keys, YAML and files."""
