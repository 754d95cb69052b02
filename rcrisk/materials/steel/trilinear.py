"""Steel that hardens along a line, from f_y at eps_sh to f_su at eps_su. Stresses are in MPa."""

from rcrisk.arrays import Real
from rcrisk.materials.steel.law import BarProperties, SteelLaw


def stress(strain: Real, bar: BarProperties) -> Real:
    return bar.f_y + (bar.f_su - bar.f_y) * (strain - bar.eps_sh) / (bar.eps_su - bar.eps_sh)


SteelLaw("trilinear", "the usual idealisation", stress, parabola=True).register()
