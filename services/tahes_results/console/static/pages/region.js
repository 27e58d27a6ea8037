// One region: its rounds and schedule, its sites with what each can use, its channels and its zones.
import { get, getAll, path } from "../base/api.js";
import { fill, h } from "../base/dom.js";
import { may, session } from "../base/session.js";
import { addButton, editColumn, removeZone, retiredRows } from "../operator/catalog-forms.js";
import { uploadCatalog } from "../operator/catalog-upload.js";
import { firstSteps } from "../operator/first-steps.js";
import { bringBack, editRegion } from "../operator/region-forms.js";
import { openRound } from "../operator/round-controls.js";
import { editSchedule, scheduleCard } from "../operator/schedule.js";
import { leaseNowLink } from "../orders/page.js";
import { standingLink } from "../participant/desk.js";
import { trustCard } from "../proposals/deciding.js";
import { ownProposals } from "../proposals/list.js";
import { proposingButtons, proposingColumn } from "../proposals/proposing.js";
import { priceCard } from "../round/prices.js";
import { acting } from "../ui/dialog.js";
import { live, liveTable } from "../ui/live.js";
import { actions, button, card, empty, icon, notice, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { channelColumns, loadInOrder, siteColumns, siteMap, siteSearch, siteWords, zoneColumns } from "./catalog.js";
import { roundTable } from "./round-parts.js";

const REFRESH_MS = 3000;
const MOST_ROUNDS = 200;

export function regionPage(signal, id) {
  const url = path`/v1/regions/${id}`;
  const [region, body, zones] = [{}, h("div", { class: "stack" }), h("div")];
  const nextSignal = successiveSignals(signal);
  const page = live(signal, () => Promise.all([get(url, { isBulk: true }), get(`${url}/rounds?limit=1`)]), draw);
  const { refresh } = page;
  let lists;

  function draw([found, { items: rounds }]) {
    // The lists are kept through an edit, and with them the place on the page and a search.
    if (found.retired_at !== region.retired_at) lists = null;
    Object.assign(region, found);
    if (lists) for (const one of lists) one.refresh();
    else fillBody();
    fill(zones, zoneCard(region, refresh));
    const shown = nextSignal();
    return [
      head(region, refresh),
      region.retired_at && notice("note", "This region is retired, and opens no more rounds. One that is still open runs on, and can grant leases."),
      mayEdit(region) && !rounds.length && !region.schedule && firstSteps(shown, region, refresh),
      region.schedule && !region.retired_at && scheduleCard(shown, region, refresh),
    ];
  }

  const nextBodySignal = successiveSignals(signal);

  function fillBody() {
    const shown = nextBodySignal();
    const upload = (kind) =>
      button([icon("upload"), `Upload ${kind}`], () => uploadCatalog(id, kind, refresh), "small");
    const controls = (thing, ...kinds) =>
      mayEdit(region)
        ? [addButton(thing, region, refresh), kinds.map(upload)]
        : mayPropose(region) && proposingButtons(thing, { region, signal: shown, refresh });
    const map = h("div");
    lists = [sites(shown, region, map, refresh), channels(shown, region, refresh), retiredRows(shown, region, refresh)];
    if (!session.isOperator) lists.push(ownProposals(shown, id, refresh));
    const [siteList, channelList, retired, proposals] = lists;
    fill(
      body,
      card(
        "Rounds",
        null,
        liveTable(shown, () => getAll(`${url}/rounds`, MOST_ROUNDS), roundTable(5), REFRESH_MS).element,
      ),
      proposals?.element,
      map,
      card(session.isOperator ? "Sites" : "Your sites", controls("site", "zones", "sites"), siteList.element),
      card("Channels", controls("channel", "channels"), channelList.element),
      zones,
      retired.element,
      session.isOperator && trustCard(shown, region),
      priceCard(shown, id),
    );
  }

  return [page.element, body];
}

/** Each call gives a signal for a new drawing, and ends the one before. */
function successiveSignals(signal) {
  let drawing;
  return () => {
    drawing?.abort();
    drawing = new AbortController();
    return AbortSignal.any([signal, drawing.signal]);
  };
}

function mayEdit(region) {
  return may("operate") && !region.retired_at;
}

function mayPropose(region) {
  return may("administer") && may("trade") && !region.retired_at;
}

/** `isOwn` tells which rows a participant may change. */
function changeColumn(thing, place, isOwn) {
  if (mayEdit(place.region)) return editColumn(thing, place.region, place.refresh);
  return mayPropose(place.region) && proposingColumn(thing, place, isOwn);
}

function head(region, refresh) {
  const { id, currency, mechanism, propagation, schedule } = region;
  const inUse = [
    button("Settings", acting(() => editRegion(id, refresh))),
    !schedule && button("Schedule", () => editSchedule(region, refresh)),
    button("Open a round", () => openRound(id), "primary"),
  ];
  const revive = button(
    "Bring it back",
    acting(() => bringBack(id).then(refresh)),
  );
  const models = [propagation ?? []].flat().map((one) => `${one.model} path loss, ${one.margin_db ?? 0} dB margin${one.sum_networks ? ", networks added up" : ""}`);
  return pageHead({
    above: [h("a", { href: "#/" }, "Overview"), " / Region"],
    title: id,
    below: [
      [currency, `${mechanism} mechanism`, ...models].join(" · "),
      region.public && !region.retired_at && [" · ", h("a", { href: `/public/${id}` }, "Public page")],
    ],
    controls: [leaseNowLink(id), session.isOperator ? may("operate") && (region.retired_at ? revive : inUse) : standingLink(id)],
  });
}

function sites(signal, region, map, refresh) {
  const whenEmpty = session.isOperator
    ? empty("No sites yet", "Upload a table with each site's id, buyer, latitude and longitude.")
    : empty("You have no sites here", "Add the places where you would transmit. Once the operator approves them, you can bid.");
  const columns = [...siteColumns(), changeColumn("site", { region, signal, refresh }, () => true)];
  const url = path`/v1/regions/${region.id}/availability`;
  const table = new Table({ label: "Sites", columns, search: siteWords, searchAll: siteSearch(url), pageSize: 10, whenEmpty });
  const nextSignal = successiveSignals(signal);
  const draw = ([rows, offered]) => {
    fill(map, siteMap(nextSignal(), rows, region.exclusions, offered));
    table.show(rows);
    return table.element;
  };
  return live(signal, () => Promise.all([loadInOrder(url), getAll(path`/v1/regions/${region.id}/channels`)]), draw);
}

function channels(signal, region, refresh) {
  const help = session.isOperator
    ? ["Upload a table with each channel's id, seller, and frequency or range."]
    : [];
  const options = {
    label: "Channels",
    search: (channel) => [channel.id, channel.seller],
    whenEmpty: empty("No channels yet", ...help),
  };
  const edit = changeColumn("channel", { region, signal, refresh }, ({ seller }) => seller === session.identity.id);
  const draw = (rows) =>
    new Table({ ...options, columns: [...channelColumns(rows, region.currency), edit] }, rows).element;
  return live(signal, () => loadInOrder(path`/v1/regions/${region.id}/channels`), draw);
}

function zoneCard(region, refresh) {
  const rows = region.exclusions.map((zone, at) => ({ zone, name: zone.name || `Zone ${at + 1}` }));
  const remove = ({ zone, name }) => actions(rowButton("Remove", name, () => removeZone(region, zone, name, refresh)));
  const columns = [...zoneColumns(), mayEdit(region) && { title: "", cell: remove }];
  const table = new Table({ label: "Zones", columns, search: (row) => [row.name], pageSize: 5 }, rows);
  return rows.length > 0 && card("Exclusion zones", null, table.element);
}
