"""The sizes and limits with which `building` proposes changes under the built-in editions, in mm.

The bar sizes are those that are usual where each code is used. The least hoop spacing, the most
steel in a column and the length of a hinge zone are TBDY 2018's, since that is the one code whose
text was read. The other built-in editions borrow them. None enters a strength or a demand.
"""

from rcrisk.codes.detailing import Practice

TURKISH_PRACTICE = Practice(
    bar_sizes=(14.0, 16.0, 18.0, 20.0, 22.0, 24.0, 26.0, 28.0, 30.0, 32.0),
    hoop_sizes=(8.0, 10.0, 12.0, 14.0, 16.0),
    closest_hoops=50.0,  # TBDY 2018 7.3.4.1
    most_column_steel=0.04,  # TBDY 2018 7.3.2.1
)
EUROPEAN_PRACTICE = TURKISH_PRACTICE._replace(bar_sizes=(14.0, 16.0, 20.0, 25.0, 28.0, 32.0))
AMERICAN_PRACTICE = TURKISH_PRACTICE._replace(
    bar_sizes=(15.875, 19.05, 22.225, 25.4, 28.65, 32.26, 35.81),  # #5 to #11
    hoop_sizes=(9.525, 12.7, 15.875),  # #3 to #5
)


def hinge_zone_length(kind: str, depth: float, clear_length: float) -> float:
    """Return the length in mm of the closely hooped zone at a member's end, by TBDY 2018.

        beam (7.4.4):      2 depth
        column (7.3.4.1):  max(clear_length / 6, 1.5 depth, 500)

    `depth` is a beam's depth, or a column's larger side. Any `kind` but "beam" counts as a column.
    """
    if kind == "beam":
        return 2 * depth
    return max(clear_length / 6, 1.5 * depth, 500)
