"""Verifies an outcome that another version of the solver found, and whose ties it may break differently."""

from collections.abc import Iterator

from tahes.auction.check import check_outcome
from tahes.auction.replay import Findings
from tahes.errors import OutcomeError, printable
from tahes.market.market import Market
from tahes.market.outcome import Outcome, Search

_HEADING = ("mechanism", "mechanism_version", "mechanism_options")


def compare_scores(market: Market, stated: Outcome, replayed: Outcome) -> Findings:
    """Check that `stated` is feasible and adds up, and that our own search bears out its scores."""
    assert stated.search and replayed.search
    violations = [
        f"{name}: the bundle's outcome is not by the round's rules"
        for name in _HEADING
        if getattr(stated, name) != getattr(replayed, name)
    ]
    try:
        check_outcome(market, stated, gives_several=True, takes_packages=True)
    except OutcomeError as error:
        violations += error.faults
    violations += _score_violations(stated.search, replayed.search)
    note = (
        f"This round was cleared by {printable(stated.search.solver)}. This installation has "
        f"{replayed.search.solver}, which may break a tie differently. So the outcome was not replayed row "
        "by row: it was checked to be feasible with the right arithmetic, and its scores were compared "
        "with those of a new search."
    )
    if gap := max(stated.search.gap, replayed.search.gap):
        note += f" A search was cut short, so the scores are only known to agree to within {gap}."
    return Findings(violations, [note])


def _score_violations(stated: Search, ours: Search) -> Iterator[str]:
    """Each true score lies between the one found and that plus the gap, so the two ranges must meet."""
    buyers = sorted(stated.gains.keys() | ours.gains.keys())
    for buyer in [None, *buyers]:
        theirs, own = (one.score - one.gains.get(buyer or "", 0) for one in (stated, ours))
        if own > theirs + stated.gap or theirs > own + ours.gap:
            which = "the best score" + (f" without buyer '{printable(buyer)}'" if buyer else "")
            yield f"search: the bundle has {theirs} as {which}, and searching again gives {own}"
