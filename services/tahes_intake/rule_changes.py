"""What a region's settings become when only some of them are given."""

from collections.abc import Sequence
from typing import NamedTuple

from tahes.errors import printable
from tahes.market.geography import Rules
from tahes_api.models.regions import CatalogImport, RegionChanges, RegionSettings, RegionSummary
from tahes_intake.kept_fields import kept_propagation, validated


def stored_settings(summary: RegionSummary, rules: Rules) -> RegionSettings:
    return RegionSettings.model_construct(
        **{name: value for name, value in (*summary, *rules) if name in RegionSettings.model_fields}
    )


def changed_settings(stored: RegionSettings, changes: RegionChanges) -> RegionSettings:
    kept = dict(stored)
    given = {name: getattr(changes, name) for name in changes.model_fields_set}
    if given.get("mechanism", stored.mechanism) != stored.mechanism:
        kept["mechanism_options"] = {}
    # Both halves have been checked, and no setting's own check looks at another.
    return RegionSettings.model_construct(**kept | given)


class ImportedRules(NamedTuple):
    # None if they stay as they are.
    rules: Rules | None = None
    # Of the exclusions: how many come, and the JSON of those that go.
    added: int = 0
    removed: Sequence[str] = ()
    warnings: Sequence[str] = ()


def imported_rules(rules: Rules, given: CatalogImport) -> ImportedRules:
    if not (given.exclusions or given.replace_exclusions or given.propagation):
        return ImportedRules()
    old, new = ({zone.model_dump_json(): zone for zone in one.exclusions} for one in (rules, given))
    names = {zone.name for zone in new.values() if zone.name}
    namesakes = {text: zone.name for text, zone in old.items() if zone.name in names and text not in new}
    dropped = old if given.replace_exclusions else namesakes if given.replace_named_exclusions else {}
    zones = {text: zone for text, zone in old.items() if text not in dropped} | new
    propagation = kept_propagation(given.propagation, rules.propagation) or rules.propagation
    changed = validated(Rules, dict(rules) | {"exclusions": list(zones.values()), "propagation": propagation})
    warnings = [
        f"The region already has a different zone named '{printable(name or '')}', and will have both."
        for text, name in namesakes.items()
        if text in zones
    ]
    return ImportedRules(
        changed, len(new.keys() - old.keys()), sorted(old.keys() - zones.keys()), warnings[:5]
    )
