// Loads a file of sites, channels or zones into a region, after showing what it would change.
import { path, send } from "../base/api.js";
import { fill, h, named } from "../base/dom.js";
import { count, number, some } from "../base/words.js";
import { likelyColumn, reworded } from "../base/wording.js";
import { toast } from "../ui/dialog.js";
import { checkbox, choice, field, row } from "../ui/fields.js";
import { button, facts, problem } from "../ui/parts.js";
import { askForFile, warningsNotice } from "../ui/upload.js";
import { changePreview } from "./change-preview.js";
import { columnChoices, readingOf } from "./file-reading.js";
import { openRoundsNotice } from "./open-rounds.js";

const TABLES = "CSV, Excel or OpenDocument";
const MAPS = "GeoJSON, KML, KMZ, a zipped shapefile or a GeoPackage";
const KINDS = {
  sites: `A table (${TABLES}), a map of points (${MAPS}) or CBRS requests. Each site needs a buyer. Bids are not read.`,
  channels: `${TABLES}, with each channel's id, its seller, and its frequency or range. Asks in it are not read.`,
  zones: `A map (${MAPS}), or a table of positions and radii.`,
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
    choose(name, heading) {
      choices.byName.get(name).column.value = `=${heading}`;
    },
    reset() {
      choices = null;
      fill(holder);
    },
  };
}

/** Asks for a file of sites, channels or zones, and has it read. `review(rows, {fileName, warnings, remedies, reading})` is the next step. */
export function askForCatalog({ region, kind, hint = KINDS[kind], url = path`/v1/console/regions/${region}/files/${kind}`, review }) {
  const more = waysToRead(kind);

  function reviewIfRead({ warnings, reading, ...rows }, fileName, askAgain) {
    more.offer(reading);
    if (reading.problems.length > 0) throw Object.assign(new Error(), reworded({ errors: reading.problems }, fileName));
    const again = h("div", null, button("Correct the columns", askAgain, "small"));
    const likely = warnings.map(likelyColumn).filter((found) => found && reading.headers.includes(found[1]));
    function readThem(event) {
      for (const [name, heading] of likely) more.choose(name, heading);
      askAgain(event);
      document.forms[document.forms.length - 1].requestSubmit();
    }
    const remedies = likely.length > 0 && button(`Read ${likely.length > 1 ? "those columns" : "that column"} too`, readThem, "small");
    return review(rows, { fileName, warnings, remedies, reading: [readingOf(reading), again] });
  }

  askForFile({ title: `Upload ${kind}`, hint, url, review: reviewIfRead, more });
}

/** The choices that decide what a file does to what is there. Each is shown only if it could matter. */
function importChoices(kind) {
  const erases = checkbox("Erase the values of the columns that this file lacks");
  const revives = checkbox(`Bring back the retired ${kind} that are in this file`);
  const zones = choice("The region's other zones", [
    ["named", "Replace those with the same name"],
    ["none", "Keep them all"],
    ["all", "Remove them all"],
  ]);
  return {
    shownFor: ({ preview, ...plan }) =>
      kind === "zones"
        ? zones.element
        : [plan[`${kind}_replaced`] > 0 && erases.element, preview[kind].restored + preview[kind].left_retired > 0 && revives.element],
    options: () => ({
      add_participants: true,
      keep_absent: !erases.value,
      keep_retired: !revives.value,
      replace_named_exclusions: zones.value === "named",
      replace_exclusions: zones.value === "all",
    }),
  };
}

function planOf(kind, plan, warnings, remedies) {
  const doubts = warningsNotice([...warnings, ...plan.warnings], remedies);
  const newcomers = plan.participants_added;
  return [
    kind === "zones"
      ? [facts(["New zones", number(plan.exclusions_added)], ["Zones replaced or removed", number(plan.exclusions_removed)]), doubts]
      : changePreview(plan.preview, doubts),
    newcomers.length > 0 &&
      h("p", null, `This also adds ${count(newcomers.length, "participant")}, with no key yet: `, named(some(newcomers)), "."),
    openRoundsNotice(plan.open_rounds),
  ];
}

export function uploadCatalog(region, kind, refresh) {
  async function review(rows, { fileName, warnings, remedies, reading }) {
    const [choices, shown] = [importChoices(kind), h("div", { class: "group" })];
    const load = (query, body) => send("POST", path`/v1/regions/${region}/import` + query, { ...rows, ...body }, { isBulk: true });
    // The request that makes exactly the changes on the screen, or null while they are being worked out.
    let previewed, latest;

    async function preview() {
      const options = (latest = choices.options());
      previewed = null;
      const plan = await load("?dry_run=true", options);
      if (options !== latest) return plan;
      previewed = { ...options, expected_preview: plan.preview.digest };
      fill(shown, planOf(kind, plan, warnings, remedies));
      return plan;
    }

    async function submit() {
      try {
        if (!previewed) throw Object.assign(new Error("Look at the changes first, and then load the file."), { code: "changed_meanwhile" });
        await load("", previewed);
      } catch (error) {
        if (error.code === "changed_meanwhile") await preview();
        throw error;
      }
      toast(`The ${kind} are loaded.`);
      refresh();
    }

    const onchange = () => preview().catch((error) => fill(shown, problem(error)));
    const content = [h("div", { class: "group", onchange }, choices.shownFor(await preview())), shown, reading];
    return { title: ["Load ", named(fileName), ` into ${region}?`], content, verb: `Load the ${kind}`, submit };
  }

  askForCatalog({ region, kind, review });
}
