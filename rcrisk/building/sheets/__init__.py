"""The calculations behind a building's checks, set out so that an engineer can follow them by hand.

No formula of a design code or of a shear strength is repeated here. Each module gathers one check's
inputs with their origins, and runs the check's own functions on them: see `base.working`.
"""
