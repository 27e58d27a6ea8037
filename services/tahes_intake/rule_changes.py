"""What a region's settings become when only some of them are given."""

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


def imported_rules(rules: Rules, given: CatalogImport) -> tuple[Rules | None, dict[str, int]]:
    """The new rules, or None if they stay as they are, and how many exclusions come and go."""
    if not (given.exclusions or given.replace_exclusions or given.propagation):
        return None, {"exclusions_added": 0, "exclusions_removed": 0}
    old, new = ({zone.model_dump_json(): zone for zone in one.exclusions} for one in (rules, given))
    zones = new if given.replace_exclusions else old | new
    propagation = kept_propagation(given.propagation, rules.propagation) or rules.propagation
    changed = validated(Rules, dict(rules) | {"exclusions": list(zones.values()), "propagation": propagation})
    return changed, {
        "exclusions_added": len(zones.keys() - old.keys()),
        "exclusions_removed": len(old.keys() - zones.keys()),
    }
