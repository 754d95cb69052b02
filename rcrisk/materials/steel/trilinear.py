"""Steel that hardens along a line. Stresses are in MPa.

stress = f_y + (f_su - f_y) (strain - eps_sh) / (eps_su - eps_sh)
"""

from rcrisk.materials.steel.law import SteelLaw

SteelLaw("trilinear", "the usual idealisation", parabola=(1.0, 0.0)).register()
