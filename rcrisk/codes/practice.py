"""The sizes and limits with which `building` proposes changes under the built-in editions, in mm.

The bar sizes are those that are usual where each code is used. The least hoop spacing is that of
the Turkish codes. EN 1998-1 and ACI 318 are not known to set one, and under them it is kept as the
closest at which concrete can be placed. None of these enters a strength or a demand.
"""

from rcrisk.codes.detailing import Practice

TURKISH_PRACTICE = Practice(
    bar_sizes=(14.0, 16.0, 18.0, 20.0, 22.0, 24.0, 26.0, 28.0, 30.0, 32.0),
    hoop_sizes=(8.0, 10.0, 12.0, 14.0, 16.0),
    closest_hoops=50.0,  # TBDY 2018 7.3.4.1; DBYBHY 2007 3.3.4.1 ‡
    most_column_steel=0.04,  # TBDY 2018 7.3.2.1; DBYBHY 2007 3.3.2.1 ‡
)
EUROPEAN_PRACTICE = Practice(
    bar_sizes=(14.0, 16.0, 20.0, 25.0, 28.0, 32.0),
    hoop_sizes=(8.0, 10.0, 12.0, 14.0, 16.0),
    closest_hoops=50.0,
    most_column_steel=0.04,  # EN 1998-1 5.4.3.2.2(1) and 5.5.3.2.2(1) ‡
)
AMERICAN_PRACTICE = Practice(
    bar_sizes=(15.875, 19.05, 22.225, 25.4, 28.65, 32.26, 35.81),  # #5 to #11
    hoop_sizes=(9.525, 12.7, 15.875),  # #3 to #5
    closest_hoops=50.0,
    most_column_steel=0.06,  # ACI 318 18.7.4.1 †
)
