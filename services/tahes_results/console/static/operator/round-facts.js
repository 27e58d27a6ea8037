// The sites, channels and zones that an open round fixed. Later changes to the region do not reach them.
import { get, path } from "../base/api.js";
import { h } from "../base/dom.js";
import { channelColumns, loadInOrder, siteColumns, siteMap, siteSearch, siteWords, zoneColumns } from "../pages/catalog.js";
import { live } from "../ui/live.js";
import { button, card } from "../ui/parts.js";
import { Table } from "../ui/table.js";

export function roundFacts(round, signal) {
  const url = path`/v1/rounds/${round.id}`;
  const load = () =>
    Promise.all([
      loadInOrder(`${url}/availability`),
      loadInOrder(`${url}/channels`),
      get(path`/v1/console/rounds/${round.id}/zones`, { isBulk: true }),
    ]);
  const listed = (label, rows, options) =>
    rows.length > 0 && card(label, null, new Table({ label, pageSize: 10, ...options }, rows).element);

  const draw = ([sites, channels, zones]) => [
    siteMap(signal, sites, zones, channels),
    listed("Sites in this round", sites, { columns: siteColumns(), search: siteWords, searchAll: siteSearch(`${url}/availability`) }),
    listed("Channels in this round", channels, { columns: channelColumns(channels, round.currency), search: (one) => [one.id, one.seller] }),
    listed("Zones in this round", zones.map((zone, at) => ({ zone, name: zone.name || `Zone ${at + 1}` })), { columns: zoneColumns() }),
  ];

  // On request, because a large round takes seconds to load.
  const show = () => offer.replaceWith(live(signal, load, draw).element);
  const about = "It keeps the sites, channels and zones that the region had when it opened.";
  const offer = card("What this round fixed", button("Show the map and lists", show, "small"), h("p", { class: "card-note muted" }, about));
  return offer;
}
