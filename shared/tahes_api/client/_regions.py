"""Regions, and their sites and channels."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypedDict, Unpack

from tahes.market.areas import Exclusion
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes.market.propagation import Propagation
from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, document
from tahes_api.models.availability import SiteAvailability
from tahes_api.models.base import Page
from tahes_api.models.later_fields import request_fields
from tahes_api.models.regions import (
    CatalogImport,
    ChannelChanges,
    ChannelReplacement,
    ImportReport,
    Region,
    RegionChanges,
    RegionChannel,
    RegionSettings,
    RegionSite,
    RegionSummary,
    SiteChanges,
    SiteReplacement,
)
from tahes_api.models.schedules import Schedule

# A model's fields as plain data, which is taken wherever the model is.
Fields = Mapping[str, Any]
Propagations = Propagation | Fields | Sequence[Propagation | Fields]

_REGION = "/v1/regions/{}"
_SITE, _CHANNEL = _REGION + "/sites/{}", _REGION + "/channels/{}"


class Settings(TypedDict, total=False):
    currency: str
    mechanism: str
    mechanism_options: Mapping[str, str | None]
    propagation: Propagations | None
    conflict_graphs: Mapping[str, Sequence[Sequence[str]]]
    exclusions: Sequence[Exclusion | Fields]
    timezone: str
    schedule: Schedule | Fields | None
    queue: str
    publish_prices: bool
    buyer_fee_percent: Decimal | str | None
    seller_fee_percent: Decimal | str | None
    disclose_parties: bool | None
    issue_invoices: bool | None
    lease_terms: str | None
    order_horizon_days: int | None
    public: bool


class RegionCalls(Calls):
    def put_region(self, region: str, **settings: Unpack[Settings]) -> Region:
        """Make a region, or replace all its settings.

        One that is left out goes back to its default, unless it is newer than the first release. Such a
        setting keeps its value, and None clears it. The same holds for a site's or a channel's facts.
        """
        body = _settings(document(RegionSettings, **settings))
        return self._call(Region, "PUT", path_of(_REGION, region), body)

    def update_region(self, region: str, **changes: Unpack[Settings]) -> Region:
        """Change these settings, and keep the others. A new mechanism starts from its default options."""
        body = _settings(document(RegionChanges, **changes))
        return self._call(Region, "PATCH", path_of(_REGION, region), {one: body.get(one) for one in changes})

    def region(self, region: str) -> Region:
        """Its settings and radio rules. Only the operator gets the conflict graphs."""
        return self._call(Region, "GET", path_of(_REGION, region))

    def regions(self, *, retired: bool = False) -> Iterator[RegionSummary]:
        """The regions in use, or else the retired ones."""
        return self._list(Page[RegionSummary], "/v1/regions", {"retired": retired or None})

    def retire_region(self, region: str) -> None:
        """Hide it, and open no more rounds in it. Its results and leases stay."""
        self._send("DELETE", path_of(_REGION, region))

    def restore_region(self, region: str) -> Region:
        """Bring back a retired region, with the settings that it had."""
        found = self.region(region)
        if found.retired_at is None:
            return found
        return self.put_region(region, **{name: getattr(found, name) for name in RegionSettings.model_fields})

    def import_catalog(
        self,
        region: str,
        *,
        sites: Mapping[str, SiteFacts | Fields] | None = None,
        channels: Mapping[str, ChannelFacts | Fields] | None = None,
        exclusions: Sequence[Exclusion | Fields] = (),
        replace_exclusions: bool = False,
        propagation: Propagations | None = None,
        add_participants: bool = False,
        keep_absent: bool = False,
        keep_retired: bool = False,
        replace_named_exclusions: bool = False,
        refuse_duplicates: bool = False,
        expected_preview: str | None = None,
        dry_run: bool = False,
    ) -> ImportReport:
        """Add or replace sites and channels by id, and add exclusions: all or none.

        `add_participants` adds unknown buyers and sellers. `rotate_key` gives each its first key.
        `keep_absent` keeps the fields that no row gives, and `keep_retired` passes over retired rows.
        A dry run's `preview` says what would change. With its `digest` as `expected_preview`, the import
        makes exactly those changes, or raises ConflictError.
        """
        given = document(
            CatalogImport,
            sites=sites or {},
            channels=channels or {},
            exclusions=exclusions,
            replace_exclusions=replace_exclusions,
            propagation=propagation,
            add_participants=add_participants,
            keep_absent=keep_absent,
            keep_retired=keep_retired,
            replace_named_exclusions=replace_named_exclusions,
            refuse_duplicates=refuse_duplicates,
            expected_preview=expected_preview,
        )
        body = given.model_dump(mode="json", exclude={"sites", "channels"}, exclude_none=True) | {
            "sites": {id_: request_fields(SiteFacts, one, keep_absent) for id_, one in given.sites.items()},
            "channels": {
                id_: request_fields(ChannelFacts, one, keep_absent) for id_, one in given.channels.items()
            },
            "propagation": _models(given.propagation),
        }
        path = path_of(_REGION + "/import", region)
        # Sent again after a lost reply, an import that had counted would no longer match its preview.
        can_repeat = dry_run or expected_preview is None
        return self._call(
            ImportReport, "POST", path, body, {"dry_run": dry_run or None}, can_repeat=can_repeat
        )

    def put_site(self, region: str, site: str, facts: SiteFacts | Fields) -> RegionSite:
        """Add a site, or replace all its facts."""
        body = _only(SiteReplacement, facts)
        return self._call(RegionSite, "PUT", path_of(_SITE, region, site), body)

    def update_site(self, region: str, site: str, **changes: Any) -> RegionSite:
        """Change these facts, and keep the others. None puts one back to its default."""
        body = document(SiteChanges, **changes).model_dump(mode="json", exclude_unset=True)
        return self._call(RegionSite, "PATCH", path_of(_SITE, region, site), body)

    def site(self, region: str, site: str) -> RegionSite:
        """One site's facts, for its buyer or the operator."""
        return self._call(RegionSite, "GET", path_of(_SITE, region, site))

    def sites(self, region: str, *, retired: bool = False) -> Iterator[RegionSite]:
        """The sites in use, or else the retired ones. A participant gets only its own."""
        return self._list(Page[RegionSite], path_of(_REGION + "/sites", region), {"retired": retired or None})

    def availability(self, region: str, *, site: str | None = None) -> Iterator[SiteAvailability]:
        """The channels that each site can use, leases aside. A participant gets only its own sites."""
        return self._list(Page[SiteAvailability], path_of(_REGION + "/availability", region), {"site": site})

    def retire_site(self, region: str, site: str) -> None:
        """Leave it out of later rounds, and drop its standing bid."""
        self._delete(path_of(_SITE, region, site))

    def put_channel(self, region: str, channel: str, facts: ChannelFacts | Fields) -> RegionChannel:
        """Add a channel, or replace all its facts."""
        body = _only(ChannelReplacement, facts)
        return self._call(RegionChannel, "PUT", path_of(_CHANNEL, region, channel), body)

    def update_channel(self, region: str, channel: str, **changes: Any) -> RegionChannel:
        """Change these facts, and keep the others. None takes one away."""
        body = document(ChannelChanges, **changes).model_dump(mode="json", exclude_unset=True)
        return self._call(RegionChannel, "PATCH", path_of(_CHANNEL, region, channel), body)

    def channel(self, region: str, channel: str) -> RegionChannel:
        """One channel's facts."""
        return self._call(RegionChannel, "GET", path_of(_CHANNEL, region, channel))

    def channels(self, region: str, *, retired: bool = False) -> Iterator[RegionChannel]:
        """Every channel in use, whoever sells it. Of the retired ones, a participant gets only its own."""
        path = path_of(_REGION + "/channels", region)
        return self._list(Page[RegionChannel], path, {"retired": retired or None})

    def retire_channel(self, region: str, channel: str) -> None:
        """Leave it out of later rounds, and drop its standing ask."""
        self._delete(path_of(_CHANNEL, region, channel))

    def take_out_site(self, round_id: str, site: str) -> None:
        """Take a site out of an open round, for good. Its bid is withdrawn."""
        self._send("DELETE", path_of("/v1/rounds/{}/sites/{}", round_id, site))

    def take_out_channel(self, round_id: str, channel: str) -> None:
        """Take a channel out of an open round, for good. Its ask is withdrawn."""
        self._send("DELETE", path_of("/v1/rounds/{}/channels/{}", round_id, channel))


def _only(model: type[SiteFacts | ChannelFacts], facts: SiteFacts | ChannelFacts | Fields) -> dict[str, Any]:
    """A market's Site is a SiteFacts too, and its bids must not go to the operator's route."""
    checked = document(model, **facts) if isinstance(facts, Mapping) else facts
    return request_fields(model, checked)


def _settings(settings: RegionSettings) -> dict[str, Any]:
    return request_fields(RegionSettings, settings) | {"propagation": _models(settings.propagation)}


def _models(propagation: Propagation | list[Propagation] | None) -> Any:
    if isinstance(propagation, list):
        return [request_fields(Propagation, model) for model in propagation]
    return propagation and request_fields(Propagation, propagation)
