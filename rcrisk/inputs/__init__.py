"""Reading of the user's files: configs, tables, drawings and analysis models.

This package turns those files into typed members and frames. The packages that do the engineering
take only those objects, and never see a row, a cell or a config.
"""
