"""Steel that does not harden: stress = f_y from yield on."""

from rcrisk.materials.steel.law import SteelLaw

SteelLaw("elastic_plastic", "TS 500", parabola=(0.0, 0.0)).register()
