"""TBDY 2018, Annex 5A: steel that hardens along a parabola, level at f_su. Stresses are in MPa.

stress = f_su - (f_su - f_y) ((eps_su - strain) / (eps_su - eps_sh))^2
"""

from rcrisk.materials.steel.law import SteelLaw

SteelLaw("tbdy", "TBDY 2018 Annex 5A", parabola=(2.0, -1.0)).register()
