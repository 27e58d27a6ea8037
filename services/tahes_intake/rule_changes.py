"""What a region's settings become when only some of them are given."""

from pydantic import ValidationError

from tahes.errors import InputError, problems_from
from tahes.market.geography import Rules
from tahes_api.models.regions import CatalogImport, RegionChanges, RegionSettings, RegionSummary


def changed_settings(summary: RegionSummary, rules: Rules, changes: RegionChanges) -> RegionSettings:
    kept = {name: value for name, value in (*summary, *rules) if name in RegionSettings.model_fields}
    given = {name: getattr(changes, name) for name in changes.model_fields_set}
    if given.get("mechanism", summary.mechanism) != summary.mechanism:
        kept["mechanism_options"] = {}
    # Both halves have been checked, and no setting's own check looks at another.
    return RegionSettings.model_construct(**kept | given)


def imported_rules(rules: Rules, given: CatalogImport) -> tuple[Rules | None, dict[str, int]]:
    """The new rules, or None if they stay as they are, and how many exclusions come and go."""
    if not (given.exclusions or given.replace_exclusions or given.propagation):
        return None, {"exclusions_added": 0, "exclusions_removed": 0}
    old, new = ({zone.model_dump_json(): zone for zone in one.exclusions} for one in (rules, given))
    zones = new if given.replace_exclusions else old | new
    changes = {"exclusions": list(zones.values()), "propagation": given.propagation or rules.propagation}
    try:
        changed = Rules(**dict(rules) | changes)
    except ValidationError as error:
        raise InputError(*problems_from(error.errors())) from None
    return changed, {
        "exclusions_added": len(zones.keys() - old.keys()),
        "exclusions_removed": len(old.keys() - zones.keys()),
    }
