"""The output code that all commands share: the parts of reports, and the storing of results."""
