// Loads a file of sites, channels or zones into a region, after showing what it would change.
import { path, send } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { count, number, some } from "../base/words.js";
import { roundLink } from "../pages/round-parts.js";
import { toast } from "../ui/dialog.js";
import { facts, list, notice } from "../ui/parts.js";
import { askForFile, warningsNotice } from "../ui/upload.js";

const KINDS = {
  sites:
    "CSV, Excel, GeoJSON or KML, with the columns id and buyer, and lat and lon for a place on the map. Bids in it are not read.",
  channels: "CSV or Excel, with the columns id, seller, and frequency_mhz or range_m. Asks in it are not read.",
  zones: "GeoJSON, KML or KMZ, with the areas in which no site may use a channel. They are added to the region's.",
};

/** For the reply to any change in a region. */
export function openRoundsNotice(ids) {
  const remedy = "They keep what they fixed. On a round's page you can take a site or channel out of it.";
  const links = ids?.map((id) => roundLink(id));
  return (
    links && notice("note", h("strong", null, "This does not reach the open rounds"), list(links), h("p", null, remedy))
  );
}

export function uploadCatalog(region, kind, refresh) {
  async function review({ warnings, ...rows }, fileName) {
    const load = (query) =>
      send("POST", path`/v1/regions/${region}/import` + query, { ...rows, add_participants: true }, { isBulk: true });
    const plan = await load("?dry_run=true");
    const table = kind === "zones" ? "exclusions" : kind;
    const newcomers = plan.participants_added;

    async function submit() {
      await load("");
      toast(`The ${kind} are loaded.`);
      refresh();
    }

    const content = [
      facts(
        [`New ${kind}`, number(plan[`${table}_added`])],
        ["Replaced", kind !== "zones" && number(plan[`${table}_replaced`])],
      ),
      newcomers.length > 0 &&
        h(
          "p",
          null,
          `This also adds ${count(newcomers.length, "participant")}, with no key yet: `,
          named(some(newcomers)),
          ".",
        ),
      openRoundsNotice(plan.open_rounds),
      warningsNotice([...warnings, ...plan.warnings]),
    ];
    return { title: ["Load ", named(fileName), ` into ${region}?`], content, verb: `Load the ${kind}`, submit };
  }

  askForFile({
    title: `Upload ${kind}`,
    hint: KINDS[kind],
    url: path`/v1/console/regions/${region}/files/${kind}`,
    review,
  });
}
