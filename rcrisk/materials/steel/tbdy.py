"""TBDY 2018, Annex 5A: steel that hardens along a parabola, level at f_su. Stresses are in MPa."""

from rcrisk.arrays import Real
from rcrisk.materials.steel.law import BarProperties, SteelLaw


def stress(strain: Real, bar: BarProperties) -> Real:
    left = (bar.eps_su - strain) / (bar.eps_su - bar.eps_sh)
    return bar.f_su - (bar.f_su - bar.f_y) * left**2


SteelLaw("tbdy", "TBDY 2018 Annex 5A", stress, parabola=True).register()
