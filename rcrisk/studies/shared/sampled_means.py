"""The means about which the strengths of many members are sampled, in a table or a grid.

A strength that the user gives is a characteristic one, and its samples lie about a higher mean. One
who gives a measured strength must be able to see that.
"""

from collections.abc import Iterable, Iterator, Sequence

from rcrisk.base.keys.words import fold
from rcrisk.base.language import say
from rcrisk.members.member import Member
from rcrisk.probability.marginals import Marginal
from rcrisk.reporting.summaries.common import ColumnRead, SampledMean

_STRENGTHS = ("f_c", "f_y", "f_su", "f_yw")
# The symbol of the characteristic strength for which each of these columns of a table is taken.
_CHARACTERISTIC = {"f_c": "f_ck", "f_y": "f_yk"}
# A heading with one of these words, or with that symbol, says itself what its column holds.
_WORDS_FOR_CHARACTERISTIC = ("characteristic", "karakteristik")


def sampled_means(members: Iterable[Member]) -> list[SampledMean]:
    """Return the mean and the scatter with which each distinct strength of `members` is sampled.

    The strengths are f_c, f_y, f_su and f_yw in MPa, in that order and each from its lowest nominal
    value up. One that is not random is listed too, with its nominal value as its mean.
    """
    distinct: dict[tuple[str, float, Marginal | None], None] = {}  # an ordered set
    for member in members:
        marginals = member.variables.marginals
        for name in _STRENGTHS:
            if name in member.model.nominal:
                nominal = float(member.model.nominal[name])
                distinct[name, nominal, marginals.get(name)] = None

    means = []
    for name, nominal, marginal in distinct:
        mean, std = marginal.moments() if marginal else (nominal, 0.0)
        means.append(SampledMean(name=name, nominal=nominal, mean=float(mean), std=float(std)))
    return sorted(means, key=lambda row: (_STRENGTHS.index(row["name"]), row["nominal"]))


def heading_warnings(columns: Sequence[ColumnRead], means: Sequence[SampledMean]) -> Iterator[str]:
    """Yield a warning for each column of strengths whose heading may mean a measured strength.

    A column headed `f_c` is taken for f_ck, though it might hold the mean strength of cores.
    `columns` say how the member table was read, and `means` are its members' `sampled_means`. There
    is no warning if the samples already lie about the values that are given.
    """
    for column in columns:
        name = column["read_as"] or ""
        if name not in _CHARACTERISTIC:
            continue
        symbol = _CHARACTERISTIC[name]
        heading = fold(column["heading"])
        if any(fold(word) in heading for word in (symbol, *_WORDS_FOR_CHARACTERISTIC)):
            continue
        raised = [row for row in means if row["name"] == name and _is_raised(row)]
        if raised:
            example = raised[0]
            yield say(
                "The column headed {} is taken as {}, the characteristic strength, so {:g} MPa is "
                "sampled with a mean of {:.3g} MPa. If that is right, head it {}. If it holds "
                "measured mean strengths, add --set 'random.{}={}'.",
                column["heading"],
                symbol,
                example["nominal"],
                example["mean"],
                symbol,
                name,
                f"{{dist: lognormal, bias: 1, cov: {example['std'] / example['mean']:.2f}}}",
            )


def _is_raised(strength: SampledMean) -> bool:
    """Return whether a strength's mean is more than 1 % above its nominal value."""
    return strength["mean"] > 1.01 * strength["nominal"]
