// The map and the form with which a visitor asks what is available at a place. The question is kept in the address.
import { path, withQuery } from "../base/api.js";
import { now } from "../base/clock.js";
import { fill, h, named } from "../base/dom.js";
import { SiteMap } from "../map/site-map.js";
import { choice, field } from "../ui/fields.js";
import { button, loading, muted, problem } from "../ui/parts.js";
import { answer, headline } from "./answer.js";
import { ask } from "./asking.js";
import { coordinatesIn, inWords, ownPlace, placesAt } from "./places.js";
import { AreaScene } from "./scene.js";
import { dayIn, daysAfter, lastDayIn } from "./words.js";

const USUAL_DAYS = 7;
const LAST_DAY = "2199-12-30";
// Long enough for the second click of a double click, or the next digit of a year.
const SETTLE_MS = 250;
const MAP_HELP = "Map of the region. Arrow keys move it, plus and minus zoom, and Enter chooses the place in the middle.";

/** `checkTerm(startsAt, endsAt)` asks the same question for other dates. */
export function finder(region, outlines) {
  const kept = new URLSearchParams(location.hash.slice(1));
  const scene = new AreaScene(outlines);
  const map = new SiteMap({ scene, label: MAP_HELP, onPlace: (found) => moveTo(found) });
  const where = placeField(region, scene, moveTo);
  const { first, last, width } = termFields(region, kept);
  const result = h("div", { class: "answer", "aria-live": "polite" });
  // On a phone the answer is below the fold, so its first line also shows on the map.
  const caption = button("", () => result.scrollIntoView({ block: "start" }), "map-caption primary", { hidden: true });
  let [place, latest, timer] = [null, 0, 0];

  function moveTo(found) {
    place = found;
    where.show(found);
    map.choose(found, { shouldShow: !scene.holds(found) });
    update();
  }

  function update() {
    const turn = ++latest;
    clearTimeout(timer);
    caption.hidden = true;
    result.ariaBusy = "false";
    if (!place) return fill(result, h("p", { class: "prompt" }, "Choose your place on the map, or type it above."));
    const wrong = termProblem(first, last);
    if (wrong) return fill(result, problem(new Error(wrong)));
    if (!result.querySelector("h2")) fill(result, loading());
    result.ariaBusy = "true";
    timer = setTimeout(() => lookUp(turn), SETTLE_MS);
  }

  async function lookUp(turn) {
    const [lat, lon] = inWords(place).split(", ");
    history.replaceState(null, "", `#${withQuery("", { at: `${lat},${lon}`, from: first.value, to: last.value, mhz: width.value }).slice(1)}`);
    const query = { lat, lon, starts_at: first.value, ends_at: daysAfter(last.value, 1), bandwidth_mhz: width.value };
    const found = await ask(withQuery(path`/v1/public/regions/${region.id}/availability`, query)).catch((error) => error);
    if (turn !== latest) return;
    result.ariaBusy = "false";
    if (found instanceof Error) return fill(result, problem(found, button("Try again", update)));
    map.choose({ ...place, square: found.square });
    fill(result, answer(region, found, { startOn, setWidth }));
    fill(caption, `${headline(found)} ↓`).hidden = false;
  }

  function setTerm(firstDay, lastDay) {
    [first.input.value, last.input.value] = [firstDay, lastDay];
    update();
  }

  function startOn(day) {
    setTerm(day, daysAfter(day, (Date.parse(last.value) - Date.parse(first.value)) / 86_400_000));
  }

  function setWidth(mhz) {
    width.input.value = mhz;
    update();
  }

  function checkTerm(startsAt, endsAt) {
    setTerm(dayIn(region, Math.max(Date.parse(startsAt), now())), lastDayIn(region, endsAt));
    element.scrollIntoView({ block: "start" });
  }

  first.input.addEventListener("change", () => {
    if (first.input.validity.valid && last.value < first.value) last.input.value = first.value;
  });
  const term = h("div", { class: "term", onchange: update }, first.element, last.element, region.widths_mhz.length > 1 && width.element);
  const key = [
    outlines.extent.length > 0 && [h("span", { class: "extent-key" }), "Roughly where the market is"],
    outlines.zones.length > 0 && [h("span", { class: "zone-key" }), "Protected zone"],
  ];
  map.element.append(h("p", { class: "map-key" }, key), caption);
  const element = h("section", { class: "card finder", "aria-label": "What is available" }, where.element, map.element, term, result);
  const start = keptPlace(kept);
  if (start) moveTo(start);
  else update();
  return { element, checkTerm };
}

function keptPlace(kept) {
  try {
    return coordinatesIn((kept.get("at") ?? "").replace(",", ", "));
  } catch {
    return null;
  }
}

function termFields(region, kept) {
  const today = dayIn(region, now());
  const day = (label, name, usual) => {
    const one = field(label, { type: "date", min: today, max: LAST_DAY, required: true, value: kept.get(name) });
    if (!one.input.validity.valid) one.input.value = usual;
    return one;
  };
  const first = day("First day", "from", daysAfter(today, 1));
  const widths = [["", "Any"], ...region.widths_mhz.map((mhz) => [String(mhz), `${mhz} MHz`])];
  return { first, last: day("Last day", "to", daysAfter(first.value, USUAL_DAYS - 1)), width: choice("Width", widths, kept.get("mhz")) };
}

function termProblem(first, last) {
  if (first.input.validity.rangeUnderflow) return "The first day has passed. Choose today or a later day.";
  if (last.value && last.value < first.value) return "The last day cannot come before the first.";
  return first.input.validity.valid && last.input.validity.valid ? null : "Choose a first and a last day.";
}

/** A box for coordinates, or for an address if the operator has named a search. It calls `onPlace` with what it finds. */
function placeField({ address_search_url: searchUrl }, scene, onPlace) {
  const example = inWords(scene.example).replace(/(\.\d\d)\d+/g, "$1");
  const box = field(searchUrl ? "Address or coordinates" : "Coordinates", { placeholder: `Such as ${example}`, enterkeyhint: "search" });
  const below = h("div", { class: "matches", "aria-live": "polite" });
  let latest = 0;

  /** Only the last thing that the visitor asked for is shown. */
  async function attempt(find) {
    const turn = ++latest;
    fill(below, muted("Looking…"));
    const found = await find().catch((error) => error);
    if (turn !== latest) return;
    if (found instanceof Error) fill(below, problem(found));
    else if (found.length === 1) onPlace(found[0]);
    else fill(below, found.map((one) => button(named(one.name), () => onPlace(one), "side-row")), creditOf(found[0]));
  }

  async function typed() {
    const coordinates = coordinatesIn(box.value);
    if (coordinates) return [coordinates];
    if (!searchUrl || !box.value) throw new Error(`Type a latitude and a longitude, such as ${example}, or choose your place on the map.`);
    const found = await placesAt(searchUrl, box.value, scene.box);
    if (!found.length) throw new Error("No such address was found. Add the town, or choose your place on the map.");
    return found;
  }

  function onsubmit(event) {
    event.preventDefault();
    attempt(typed);
  }

  const locate = isSecureContext && button("Use my location", () => attempt(async () => [await ownPlace()]), "link");
  const row = h("div", { class: "search" }, box.element, h("button", { class: "primary" }, "Check"));
  return {
    element: h("form", { class: "where", onsubmit }, row, locate, below),
    show(place) {
      latest++;
      box.input.value = place.name ?? inWords(place);
      fill(below, creditOf(place));
    },
  };
}

function creditOf({ credit }) {
  return credit && h("small", { class: "muted" }, String(credit));
}
