// Loads a file of sites, channels or zones into a region, after showing what it would change.
import { path, send } from "../base/api.js";
import { fill, h, named } from "../base/dom.js";
import { count, number, some } from "../base/words.js";
import { reworded } from "../base/wording.js";
import { toast } from "../ui/dialog.js";
import { checkbox, field, row } from "../ui/fields.js";
import { button, facts } from "../ui/parts.js";
import { askForFile, warningsNotice } from "../ui/upload.js";
import { columnChoices, readingOf } from "./file-reading.js";
import { openRoundsNotice } from "./open-rounds.js";

const TABLES = "CSV, Excel or OpenDocument";
const MAPS = "GeoJSON, KML, KMZ, a zipped shapefile or a GeoPackage";
const KINDS = {
  sites: `A table (${TABLES}), a map of points (${MAPS}) or CBRS requests. Each site needs a buyer. Bids are not read.`,
  channels: `${TABLES}, with each channel's id, its seller, and its frequency or range. Asks in it are not read.`,
  zones: `A map (${MAPS}), or a table of positions and radii. The zones are added to the region's.`,
};

/** The ways to read a file that only the operator's files have, and the choice of columns once they are known. */
function waysToRead(kind) {
  const crs = field("Coordinate system", { "data-field": "crs", placeholder: "EPSG:27700" });
  const pinRadius = field("Radius of pins (m)", { "data-field": "pin-radius", type: "number", min: 1 });
  const west = checkbox("Longitudes are positive to the west");
  const antennas = checkbox("Read azimuths and beamwidths");
  const indoor = checkbox("Read which sites are indoors");
  [west.input.dataset.field, antennas.input.dataset.field, indoor.input.dataset.field] = ["west-positive", "antennas", "indoor"];
  const boundaries = field(
    "Boundaries (optional)",
    { type: "file", "data-field": "boundaries" },
    `If the table names each channel's county or area: a map of those areas (${MAPS}), which gives the coverages.`,
  );
  const offered = {
    sites: [row(crs), west.element, antennas.element, indoor.element],
    channels: [row(crs)],
    zones: [row(crs, pinRadius), west.element],
  };
  const holder = h("div");
  let choices = null;
  return {
    element: [holder, offered[kind]],
    beside: kind === "channels" && boundaries.element,
    attachment: () => boundaries.input.files[0],
    query: () => ({
      column: choices?.columns(),
      crs: crs.value,
      pin_radius_m: pinRadius.value,
      west_positive: west.input.checked || null,
      antennas: antennas.input.checked || null,
      indoor: indoor.input.checked || null,
      boundaries_name: boundaries.input.files[0]?.name,
      boundaries_size: boundaries.input.files[0]?.size,
    }),
    offer(reading) {
      choices = columnChoices(reading, choices);
      fill(holder, choices.element);
    },
    reset() {
      choices = null;
      fill(holder);
    },
  };
}

export function uploadCatalog(region, kind, refresh) {
  const more = waysToRead(kind);

  async function review({ warnings, reading, ...rows }, fileName, askAgain) {
    more.offer(reading);
    if (reading.problems.length > 0) throw Object.assign(new Error(), reworded({ errors: reading.problems }, fileName));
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
      readingOf(reading),
      h("div", null, button("Correct the columns", askAgain, "small")),
    ];
    return { title: ["Load ", named(fileName), ` into ${region}?`], content, verb: `Load the ${kind}`, submit };
  }

  askForFile({
    title: `Upload ${kind}`,
    hint: KINDS[kind],
    url: path`/v1/console/regions/${region}/files/${kind}`,
    review,
    more,
  });
}
