"""The standard, edition and clause that a laboratory test follows, which depend on its limit."""

from wirefield.limits import Limit

_BY_SOURCE = {
    "CISPR 22": ("CISPR 22:2008, clause 9", "CISPR 22:2008, clause 10"),
    "CISPR 32:2015 with": ("CISPR 32:2015 with Amendment 1:2019, Annex C",) * 2,
    "CISPR 32": ("CISPR 32:2015, Annex C",) * 2,
    "47 CFR": (
        "47 CFR 15.31(a), with ANSI C63.4-2014, clause 7",
        "47 CFR 15.31(a), with ANSI C63.4-2014, clause 8",
    ),
    "Japan": (
        "Japan's method, Report ITU-R SM.2157 Annex 5",
        "Japan's method, Recommendation ITU-R SM.1879 Annex 2",
    ),
    "Korea": ("Korea's method, Recommendation ITU-R SM.1879 Annex 2",) * 2,
}
"""The conducted and the radiated method, by how the limit's source begins."""
_BASIC = ("CISPR 16-2-1:2014, clause 7", "CISPR 16-2-3:2016, clause 7")

WRITTEN_FROM = (
    "Wirefield's procedure was written from Report ITU-R SM.2157 and Recommendation ITU-R SM.1879, "
    "and not from the texts of CISPR or ANSI. The laboratory checks its site, its layout and the "
    "clause named on page 1 against its own copy of the standard."
)


def method_for(limit: Limit, *, radiated: bool) -> str:
    """Names the method that goes with a limit; for a user's own limit, the basic standard."""
    known = (methods for start, methods in _BY_SOURCE.items() if limit.source.startswith(start))
    return next(known, _BASIC)[radiated]
