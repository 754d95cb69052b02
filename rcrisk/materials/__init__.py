"""Stress-strain laws of concrete and reinforcing steel, as pure JAX functions."""

from rcrisk.materials.concrete import ConcreteLaw
from rcrisk.materials.hognestad import HOGNESTAD
from rcrisk.materials.kent_park import KENT_PARK
from rcrisk.materials.mander import MANDER, TBDY
from rcrisk.materials.saatcioglu_razvi import SAATCIOGLU_RAZVI
from rcrisk.materials.sheikh_uzumeri import SHEIKH_UZUMERI

CONCRETE_LAWS: dict[str, ConcreteLaw] = {
    "kent_park": KENT_PARK,
    "hognestad": HOGNESTAD,
    "mander": MANDER,
    "tbdy": TBDY,
    "saatcioglu_razvi": SAATCIOGLU_RAZVI,
    "sheikh_uzumeri": SHEIKH_UZUMERI,
}
