"""TBDY 2018, Annex 5A: Mander's equations, with arches that span from centre to centre.

The cover leaves the unconfined curve at a strain of 0.0035. Stresses are in MPa.
"""

from dataclasses import replace
from functools import partial

from rcrisk.base.language import label
from rcrisk.materials.concrete import mander
from rcrisk.materials.concrete.popovics import popovics_cover

replace(
    mander.MANDER,
    name="tbdy",
    source=label("TBDY 2018 Annex 5A, with eps_cu from Foroughi and Yüksel"),
    cover=partial(popovics_cover, knee=0.0035),
    core=partial(mander.core, clear=False),
    unequal_pressures=False,
).register()
