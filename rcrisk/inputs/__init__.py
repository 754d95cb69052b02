"""The edge: reading configs, tables, drawings and analysis models into typed members and frames.

Nothing below this package sees a row, a cell or a config.
"""
