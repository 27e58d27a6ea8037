"""Loads many sites, channels and zones at once, and reports what that changes."""

import asyncio

from tahes_api.models.regions import CatalogImport, ImportReport
from tahes_intake.catalog_checks import warnings_about
from tahes_intake.catalog_editor import CatalogEditor, Plan
from tahes_intake.previews import TableEdit, copies_among, copies_warning, preview_of, require_as_previewed
from tahes_intake.rule_changes import imported_rules
from tahes_platform.http.service import Service
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.regions.catalogs import Catalog
from tahes_platform.store.regions.regions import StoredRegion

_ROWS_SHOWN = 200


async def import_catalog(service: Service, id_: str, given: CatalogImport, dry_run: bool) -> ImportReport:
    """Put the rows, with the rules and the participants that they need. All or none."""
    reports = []

    async def plan_for(region: StoredRegion) -> Plan:
        plan, report = await _planned(service, region, given, dry_run)
        reports.append(report)
        return plan

    if dry_run:
        await plan_for(await service.store.regions.get_in_use(id_))
    else:
        await service.part(CatalogEditor).apply(id_, plan_for)
    return reports[-1]


async def _planned(
    service: Service, region: StoredRegion, given: CatalogImport, dry_run: bool
) -> tuple[Plan, ImportReport]:
    editor, store, id_ = service.part(CatalogEditor), service.store, region.summary.id
    retired_sites = await store.catalogs.retired(id_, "sites", given.sites)
    retired_channels = await store.catalogs.retired(id_, "channels", given.channels)
    sites, channels = given.sites, given.channels
    if given.keep_retired:
        sites = {one: row for one, row in sites.items() if one not in retired_sites}
        channels = {one: row for one, row in channels.items() if one not in retired_channels}
    owners = {one.buyer for one in sites.values()} | {one.seller for one in channels.values()}
    known = await store.participants.find(owners) if given.add_participants else owners
    newcomers = sorted(owners.difference(known))
    zones = await asyncio.to_thread(imported_rules, await editor.rules_of(region), given)
    plan = await editor.plan(
        region, sites, channels, rules=zones.rules, newcomers=newcomers, keep_absent=given.keep_absent
    )
    preview = await asyncio.to_thread(
        preview_of,
        TableEdit(plan.sites, plan.old_sites, retired_sites, len(given.sites) - len(sites)),
        TableEdit(plan.channels, plan.old_channels, retired_channels, len(given.channels) - len(channels)),
        _ROWS_SHOWN,
        "".join(zones.removed),
    )
    require_as_previewed(preview, given.expected_preview)
    copies = await copied_sites(service, region, plan)
    if given.refuse_duplicates and len(copies) == len(sites) > 1:
        raise ConflictError("duplicate_sites", copies_warning(copies))
    return plan, ImportReport(
        dry_run=dry_run,
        sites_added=len(sites) - len(plan.old_sites),
        sites_replaced=len(plan.old_sites),
        channels_added=len(channels) - len(plan.old_channels),
        channels_replaced=len(plan.old_channels),
        exclusions_added=zones.added,
        exclusions_removed=len(zones.removed),
        participants_added=newcomers,
        preview=preview,
        warnings=[
            *([copies_warning(copies)] if copies else []),
            *zones.warnings,
            *warnings_about(plan.geography),
        ],
    )


async def copied_sites(service: Service, region: StoredRegion, plan: Plan) -> dict[str, str]:
    """The new sites that look like ones which the region has under other ids."""
    added = {id_: site for id_, site in plan.sites.items() if site and id_ not in plan.old_sites}
    if not added or region.summary.site_count == len(plan.old_sites):
        return {}
    rows = await service.store.catalogs.rows(Catalog(region.summary.id), "sites")
    return copies_among(added, {id_: row for id_, row in rows.items() if id_ not in plan.sites})
