"""Brings a round's sealed packages into its market, its audit bundle and its results."""

from collections.abc import Mapping
from typing import NamedTuple

from tahes.market.outcome import PackageResult
from tahes.proof.kinds.packages import market_fields, stranded_packages, widest_by_site
from tahes_platform.store.regions.catalogs import Json
from tahes_worker.job import Job, TamperedError
from tahes_worker.lineup import Lineup
from tahes_worker.unsealing import Opener


class OpenedPackages(NamedTuple):
    market_fields: Json
    # By buyer, as the bundle has them.
    openings: Json
    # A row of the result for each package that could not enter the market.
    stranded: list[Json]


def open_packages(job: Job, lineup: Lineup, sealed: Mapping[str, bytes]) -> OpenedPackages:
    counted = lineup.entries.by_kind["packages"]
    if not counted:
        return OpenedPackages({}, {}, [])
    opener = Opener(job, "packages", counted, sealed, known=counted)
    contents, openings = opener.open((buyer, {"buyer": buyer}) for buyer in counted)
    for buyer, content in contents.items():
        # Grouping chose the round's sites by these widths, which no commitment covers.
        if widest_by_site(content) != lineup.package_widths.get(buyer):
            raise TamperedError(f"The stored sites of the packages of '{buyer}' have been changed.")
    buyer_of = {id_: site["buyer"] for id_, site in lineup.sites.items()}
    return OpenedPackages(
        market_fields(contents, buyer_of, lineup.channels),
        {buyer: {**opening, "content": contents[buyer]} for buyer, opening in openings.items()},
        [_stranded_row(*one) for one in stranded_packages(contents, buyer_of)],
    )


def _stranded_row(buyer: str, package: Json, site: str) -> Json:
    reason = (
        f"It took no part, because its site '{site}' was taken out of the round or is no longer yours. "
        "A package wins whole or not at all, so send it again without that site."
    )
    facts = {name: package[name] for name in ("id", "sites", "bandwidth_mhz")}
    row = PackageResult(buyer=buyer, won=False, code="site_not_in_round", reason=reason, **facts)
    return row.model_dump(mode="json")


def search_counts(outcome: Json) -> dict[str, int]:
    """What the metrics record of a round of packages. Nothing for any other round."""
    if "proven" not in outcome:
        return {}
    won = [package["won"] for package in outcome.get("packages", ())]
    return {"packages_won": sum(won), "packages_lost": won.count(False), "proven": int(outcome["proven"])}
