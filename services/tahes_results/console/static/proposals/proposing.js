// A participant adds, changes or retires its own sites and channels: by a form, on the map, or from a file.
import { get, getAll, path, send } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { catalogForm } from "../operator/catalog-fields.js";
import { askForCatalog } from "../operator/catalog-upload.js";
import { changeMap, changePreview, changesNothing } from "../operator/change-preview.js";
import { acting, openDialog } from "../ui/dialog.js";
import { changesTo, field, optional, valuesOf } from "../ui/fields.js";
import { actions, button, icon, notice, rowButton } from "../ui/parts.js";
import { warningsNotice } from "../ui/upload.js";
import { decisionInWords } from "./list.js";
import { placePicker } from "./place-picker.js";

const MOST_SITES_SHOWN = 2000;
const FILES = {
  sites: "A spreadsheet or a map of your sites, with each one's id, latitude and longitude, and if you like its power and height.",
  channels: "A spreadsheet of your channels, with each one's id, centre frequency and bandwidth.",
};

async function surroundings({ region, signal }) {
  const url = path`/v1/regions/${region.id}`;
  const [sites, channels] = await Promise.all([getAll(`${url}/sites`, MOST_SITES_SHOWN), getAll(`${url}/channels`)]);
  return { sites, channels, zones: region.exclusions, signal };
}

/** The dialog's last step before sending. `place` is `{region, signal, refresh}`, and `back` the step before. */
async function reviewStep(place, rows, { back = null, warnings = [], remedies = null, more = null } = {}) {
  const { region, refresh } = place;
  const [url, body] = [path`/v1/regions/${region.id}`, { ...rows, keep_absent: true }];
  const trial = await send("POST", `${url}/proposal-trials`, body);
  if (changesNothing(trial.preview)) throw new Error("This would change nothing.");
  const note = optional(field("Note for the operator (optional)", { maxlength: 500, spellcheck: "true" }));
  const map = changeMap(trial.preview.rows, await surroundings(place));

  async function submit() {
    try {
      const made = await send("POST", `${url}/proposals`, { ...body, note: note.value });
      return { title: made.state === "approved" ? "Approved" : "Sent to the operator", content: h("p", null, decisionInWords(made)) };
    } catch (error) {
      if (error.status === 0 || error.status >= 500) error.message += " It may have arrived: look under Your proposals before you send it again.";
      throw error;
    } finally {
      refresh();
    }
  }

  const content = [
    changePreview(trial.preview, warningsNotice([...warnings, ...trial.warnings], remedies), map),
    trial.waits_because && notice("note", `This must wait for the operator. ${trial.waits_because}`),
    !trial.is_trusted && note.element,
    more,
  ];
  const verb = trial.is_trusted ? "Make the changes" : "Send to the operator";
  return { title: "Check the changes", content, verb, submit, aside: back && ["Back", back] };
}

async function formFor(thing, facts, place) {
  const { content, fields } = catalogForm(thing, facts, place.region.currency);
  if (thing === "channel") return { content, fields };
  return { content: [placePicker(fields, await surroundings(place)), content], fields };
}

async function add(thing, place) {
  const id = field("Id", { required: true }, `A short name of your choice, by which bids and files know the ${thing}. It cannot change.`);
  const { content, fields } = await formFor(thing, {}, place);

  async function submit() {
    const rows = { [`${thing}s`]: { [id.value]: valuesOf(fields) } };
    const { preview } = await send("POST", path`/v1/regions/${place.region.id}/proposal-trials`, rows);
    if (!preview.rows.length || preview.rows[0].action === "changed") throw new Error(`You already have a ${thing} with that id.`);
    return reviewStep(place, rows, { back: step });
  }

  const step = { title: `Add a ${thing}`, content: [id.element, content], verb: "Review", submit };
  openDialog(step);
}

async function edit(thing, id, place) {
  const table = `${thing}s`;
  const url = path`/v1/regions/${place.region.id}/${table}/${id}`;
  const { content, fields } = await formFor(thing, await get(url), place);
  const changes = changesTo(fields);

  async function submit() {
    // Read again, so that only what was changed here differs from the row as it now is.
    const row = { ...(await get(url)), ...changes() };
    for (const name of ["id", "guide_price", "posted_price"]) delete row[name];
    return reviewStep(place, { [table]: { [id]: row } }, { back: step });
  }

  const retiring = {
    title: ["Retire ", named(id), "?"],
    content: h("p", null, `Once the operator approves, the ${thing} is in no later round. Its leases stand.`),
    verb: "Review",
    submit: () => reviewStep(place, { [table]: { [id]: null } }),
  };
  const step = { title: [`Change the ${thing} `, named(id)], content, verb: "Review", submit, aside: ["Retire…", retiring] };
  openDialog(step);
}

function upload(table, place) {
  const review = (rows, { warnings, remedies, reading }) => reviewStep(place, { [table]: rows[table] }, { warnings, remedies, more: reading });
  askForCatalog({ region: place.region.id, kind: table, hint: FILES[table], review });
}

/** `thing` is site or channel. */
export function proposingButtons(thing, place) {
  return [
    button([icon("plus"), `Add a ${thing}`], acting(() => add(thing, place)), "small"),
    button([icon("upload"), `Upload ${thing}s`], () => upload(`${thing}s`, place), "small"),
  ];
}

export function proposingColumn(thing, place, isOwn) {
  const change = (id) => actions(rowButton("Change", id, acting(() => edit(thing, id, place))));
  return { title: "", cell: (row) => isOwn(row) && change(row.site ?? row.id) };
}
