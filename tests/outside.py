"""A shape, two laws and a limit state, as someone outside the package would write them; and a
plain fibre analysis of that section, which shares no code with the package."""

import math

import jax.numpy as jnp
import numpy as np
from scipy.optimize import brentq

import rcrisk
from rcrisk.base.keys.blocks import UNSET, Side
from rcrisk.geometry.regions import Strip
from rcrisk.geometry.shapes.rectangle import Rectangle

CONFIG = {
    "section": {
        "shape": "footing_beam",
        "width": 300,
        "height": 600,
        "foot_width": 700,
        "foot_depth": 150,
        "cover": 25,
        "bars": {"top": "5x24", "bottom": "2x16"},
        "hoops": {"diameter": 10, "spacing": 100},
    },
    "concrete": {"class": "C30", "model": "richart"},
    "steel": {"grade": "S420", "model": "cubic_root", "f_su": 560, "eps_sh": 0.01, "eps_su": 0.1},
    "load": {"bending": "hogging", "axial": 900},
}


def add_shape():
    class FootingBeam(Rectangle):
        name = label = "footing_beam"
        needs = (*Rectangle.needs, "foot_width", "foot_depth")
        size_keys = Rectangle.size_keys | {"foot_depth": "foot_depth"}
        implied_by_column = "foot_width"

        foot_width: Side = UNSET
        foot_depth: Side = UNSET

        def outline(self, sizes, flange_width=math.inf):
            height, overhang = sizes["height"], self.foot_width - self.width
            return *super().outline(sizes), Strip(height - sizes["foot_depth"], height, overhang)


def popovics(peak, at, r):
    return lambda strain: peak * (strain / at) * r / (r - 1 + (strain / at) ** r)


def cover(c):
    return popovics(c.f, c.eps_co, 2.2), [c.eps_co]


def core(c, hoops):
    gain = c.k_1 * hoops.rho_s * hoops.f_yw / (2 * c.f)
    at = c.eps_co * (1 + 5 * gain)
    return popovics(c.f * (1 + gain), at, 1.5), [at, 0.004 + 1.2 * hoops.rho_s]


def hardening(strain, bar):
    left = (bar.eps_su - strain) / (bar.eps_su - bar.eps_sh)
    return bar.f_su - (bar.f_su - bar.f_y) * left**3.3


def hinge(x, section, factor):
    return factor * section.curvature_ultimate * x["length"] - jnp.abs(x["rotation"])


CONCRETE = {"cover": cover, "core": core, "eps_spall": 0.004, "tested": (15, 50)}
CONCRETE |= {"source": "After Richart <1928>", "coefficients": {"k_1": 4.1}}


def add_all():
    add_shape()
    rcrisk.register("concrete", "richart", **CONCRETE)
    rcrisk.register("steel", "cubic_root", stress=hardening, source="A power of 3.3")
    rcrisk.register("limit_state", "hinge", g=hinge, event="the {hinge} turns $too$ far", factor=1)


def by_fibres(strips=6000):
    """M_p in kNm and the ultimate curvature in 1/m of CONFIG, with its foot in compression."""
    y = (np.arange(strips) + 0.5) * 600 / strips
    gross, inner = np.where(y < 150, 700, 300), np.where((y > 30) & (y < 570), 240, 0)
    centroid, rho = gross @ y / gross.sum(), 2 * math.pi * 25 / 100 * (1 / 240 + 1 / 540)
    gain = 4.1 * rho * 420 / 60
    outside, inside = popovics(30, 0.002, 2.2), popovics(30 * (1 + gain), 0.002 + 0.01 * gain, 1.5)
    depths, areas = np.array([43, 553]), math.pi * np.array([2 * 8**2, 5 * 12**2])

    def resultants(top, curvature):
        strain, bars = np.maximum(top - curvature * y, 0), top - curvature * depths
        # The strip in which the cover ends carries its share.
        held = np.clip((0.004 - strain) / (curvature * 600 / strips) + 0.5, 0, 1)
        concrete = (
            (outside(strain) * held * (gross - inner) + inside(strain) * inner) * 600 / strips
        )
        left = np.clip((0.1 - abs(bars)) / 0.09, 0, 1)
        steel = areas * np.sign(bars) * np.minimum(2e5 * abs(bars), 560 - 140 * left**3.3)
        moment = concrete @ (centroid - y) + steel @ (centroid - depths)
        return concrete.sum() + steel.sum() - 900e3, moment / 1e6

    def at(strain):
        """With this strain at the core's edge."""
        curvature = brentq(lambda k: resultants(strain + 30 * k, k)[0], 1e-7, 1e-3, xtol=1e-15)
        return resultants(strain + 30 * curvature, curvature)[1], 1e3 * curvature

    curve = [at(strain) for strain in np.linspace(0.001, 0.004 + 1.2 * rho, 600)]
    return max(moment for moment, _ in curve), curve[-1][1]
