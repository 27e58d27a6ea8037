// One region: its rounds, its sites with what each can use, and its channels.
import { get, getAll, path } from "../base/api.js";
import { h } from "../base/dom.js";
import { session } from "../base/session.js";
import { duration } from "../base/words.js";
import { uploadCatalog } from "../operator/catalog-upload.js";
import { editSchedule } from "../operator/region-forms.js";
import { openRound } from "../operator/round-controls.js";
import { priceCard } from "../round/prices.js";
import { live, liveTable } from "../ui/live.js";
import { button, card, empty, icon, notice, pageHead } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { channelColumns, loadInOrder, siteColumns, siteMap, siteWords } from "./catalog.js";
import { roundTable } from "./round-parts.js";

const REFRESH_MS = 3000;
const MOST_ROUNDS = 200;

export function regionPage(signal, id) {
  const page = live(signal, () => get(path`/v1/regions/${id}`), draw);
  const loadRounds = () => getAll(path`/v1/regions/${id}/rounds`, MOST_ROUNDS);
  let drawing = new AbortController();

  function draw(region) {
    drawing.abort();
    drawing = new AbortController();
    const shown = AbortSignal.any([signal, drawing.signal]);
    const upload = (kind) =>
      session.isOperator &&
      button([icon("upload"), `Upload ${kind}`], () => uploadCatalog(id, kind, page.refresh), "small");
    return [
      head(region, page.refresh),
      region.retired_at && notice("note", "This region is retired, and opens no more rounds."),
      card("Rounds", null, liveTable(shown, loadRounds, roundTable(5), REFRESH_MS).element),
      ...sites(shown, region, [upload("zones"), upload("sites")]),
      card("Channels", upload("channels"), channels(shown, region)),
      priceCard(shown, id),
    ];
  }

  return page.element;
}

function head(region, refresh) {
  const { id, currency, mechanism, schedule, timezone, paused } = region;
  const opening = schedule && [
    "Opens at ",
    h("code", null, schedule.cron),
    ` (${timezone}) for ${duration(schedule.bidding_seconds)}`,
  ];
  const controls = session.isOperator && [
    button("Schedule", () => editSchedule(region, refresh)),
    button("Open a round", () => openRound(id), "primary"),
  ];
  const below = [`${currency} · ${mechanism} mechanism · `, opening ?? "No schedule", paused && ", paused"];
  return pageHead({ above: [h("a", { href: "#/" }, "Overview"), " / Region"], title: id, below, controls });
}

function sites(signal, region, controls) {
  const whenEmpty = session.isOperator
    ? empty("No sites yet", "Upload a table with the columns id, buyer, lat and lon.")
    : empty("You have no sites here");
  const map = h("div");
  const draw = (rows) => {
    map.replaceChildren(...siteMap(signal, rows, region.exclusions));
    return new Table({ label: "Sites", columns: siteColumns(), search: siteWords, pageSize: 10, whenEmpty }, rows)
      .element;
  };
  const table = live(signal, () => loadInOrder(path`/v1/regions/${region.id}/availability`), draw);
  return [map, card(session.isOperator ? "Sites" : "Your sites", controls, table.element)];
}

function channels(signal, { id, currency }) {
  const help = session.isOperator ? ["Upload a table with the columns id, seller, and frequency_mhz or range_m."] : [];
  const options = {
    label: "Channels",
    search: (channel) => [channel.id, channel.seller],
    whenEmpty: empty("No channels yet", ...help),
  };
  const draw = (rows) => new Table({ ...options, columns: channelColumns(rows, currency) }, rows).element;
  return live(signal, () => loadInOrder(path`/v1/regions/${id}/channels`), draw).element;
}
