"""What every other package stands on: errors, translation, typed keys, and YAML documents."""
