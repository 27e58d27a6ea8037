// Sites, with what each can use, and channels: as columns, and on a map.
import { getAll, withQuery } from "../base/api.js";
import { fill, h, named } from "../base/dom.js";
import { session } from "../base/session.js";
import { plain } from "../base/wording.js";
import { band, compareNames, count, distance, number, some } from "../base/words.js";
import { NO_LEASE, markFor, markIcon } from "../map/marks.js";
import { boundsOf, metresBetween } from "../map/projection.js";
import { SiteMap } from "../map/site-map.js";
import { zoneKey } from "../round/legend.js";
import { openDialog } from "../ui/dialog.js";
import { button, facts, list, muted } from "../ui/parts.js";
import { moneyColumn } from "../ui/table.js";

const MOST_NAMED = 4;
const MOST_FOUND = 1000;
const REACHES = [
  { words: "Can use every channel", mark: markFor(0), fits: (site) => site.channels.length && !site.closed.length },
  { words: "Can use some", mark: markFor(1), fits: (site) => site.channels.length && site.closed.length },
  { words: "Can use none", mark: NO_LEASE, fits: (site) => !site.channels.length },
];

function inOrder(ids) {
  return ids.toSorted(compareNames);
}

/** The sites or the channels at this address, with c2 before c10. */
export async function loadInOrder(url) {
  return (await getAll(url)).sort((one, other) => compareNames(one.site ?? one.id, other.site ?? other.id));
}

/** For a table that could not load every site. */
export function siteSearch(url) {
  return (search) => getAll(withQuery(url, { search }), MOST_FOUND);
}

function zoneExtent({ type, coordinates, radius_m: radiusM }) {
  if (type === "Point") return `Within ${distance(radiusM)} of ${place({ lon: coordinates[0], lat: coordinates[1] })}`;
  const corners = coordinates.flat(type === "Polygon" ? 1 : 2);
  const { left, top: south, right, bottom: north } = boundsOf(corners);
  const [lat, lon] = [(south + north) / 2, (left + right) / 2];
  const sides = [metresBetween({ lat, lon: left }, { lat, lon: right }), metresBetween({ lat: south, lon }, { lat: north, lon })];
  return `${sides.map(distance).join(" by ")} around ${place({ lat, lon })}, with ${count(corners.length, "point")}`;
}

/** For rows of `{zone, name}`. */
export function zoneColumns() {
  const closes = ({ zone }) =>
    zone.frequency_ranges_mhz?.map((edges) => `${edges.join("–")} MHz`).join(", ") ?? "Every channel";
  return [
    { title: "Zone", value: (row) => row.name, cell: (row) => named(row.name) },
    { title: "Where", cell: ({ zone }) => zoneExtent(zone.geometry) },
    { title: "Closes", cell: closes },
  ];
}

export function siteWords(site) {
  return [site.site, site.name, site.buyer];
}

export function closedChannels({ closed }) {
  return list(
    closed.map(({ channels, reason }) => [named(inOrder(channels).join(", ")), muted(`: ${plain(reason)}`)]),
  );
}

function place({ lat, lon }) {
  return lat == null ? "" : `${lat.toFixed(5)}, ${lon.toFixed(5)}`;
}

function aboutSite(site) {
  return [
    facts(
      ["Name", site.name && named(site.name)],
      ["Buyer", session.isOperator && named(site.buyer)],
      ["Network", site.network && named(site.network)],
      ["Channel limit", site.max_channels && number(site.max_channels)],
      ["Place", place(site)],
      ["Holds", site.held_channels && named(inOrder(site.held_channels).join(", "))],
    ),
    facts(["Can use", site.channels.length ? named(inOrder(site.channels).join(", ")) : "No channel"]),
    facts(["Cannot use", site.closed.length > 0 && closedChannels(site)]),
  ];
}

export function canUseColumn() {
  const cell = ({ channels, closed }) => {
    const all = closed.reduce((sum, one) => sum + one.channels.length, channels.length);
    if (!channels.length) return muted("No channel");
    return closed.length
      ? [`${number(channels.length)} of ${number(all)}`, muted(" · ", named(some(inOrder(channels), MOST_NAMED)))]
      : "Every channel";
  };
  return { title: "Can use", value: (site) => site.channels.length, cell };
}

export function siteColumn() {
  const tell = (site) => openDialog({ title: named(site.site), content: aboutSite(site), leave: "Close" });
  return {
    title: "Site",
    value: (site) => site.site,
    cell: (site) => [button(named(site.site), () => tell(site), "link"), site.name && muted(" ", named(site.name))],
  };
}

export function siteColumns() {
  return [
    siteColumn(),
    session.isOperator && { title: "Buyer", value: (site) => site.buyer, cell: (site) => named(site.buyer) },
    { title: "Place", style: "tight", cell: place },
    canUseColumn(),
  ];
}

export function channelColumns(channels, currency) {
  const seller = ({ seller: id }) => [named(id), id === session.identity.id && muted(" (you)")];
  return [
    { title: "Channel", value: ({ id }) => id, cell: ({ id }) => named(id) },
    channels.some(({ area }) => area) && { title: "Area", value: ({ area }) => area, cell: ({ area }) => named(area) },
    { title: "Seller", value: (channel) => channel.seller, cell: seller },
    channels.some(band) && { title: "Band", style: "tight", value: (channel) => channel.frequency_mhz, cell: band },
    { title: "Sites conflict", cell: conflictRule },
    channels.some(({ coverage }) => coverage) && {
      title: "Coverage",
      cell: ({ coverage }) => (coverage ? "Limited" : "Everywhere"),
    },
    channels.some((channel) => channel.guide_price) && moneyColumn("Guide price", "guide_price", currency),
    channels.some((channel) => channel.posted_price) && moneyColumn("Posted price a day", "posted_price", currency),
  ];
}

function conflictRule({ conflict_graph: graph, range_m: rangeM }) {
  if (graph != null) return ["By the graph ", named(graph)];
  return rangeM == null ? "By path loss" : `Within ${distance(rangeM)}`;
}

/** Nothing, if no site has coordinates. */
export function siteMap(signal, rows, zones, channels) {
  const sites = rows.map((site) => ({ ...site, label: site.name ?? site.site, mark: REACHES.find(({ fits }) => fits(site)).mark }));
  if (sites.every((site) => site.lat == null)) return [];
  const keyRow = ({ words, mark, fits }) =>
    h("p", { class: "side-row" }, markIcon(mark), words, muted(number(sites.filter(fits).length)));
  const help = h("p", { class: "muted" }, "Choose a site to see what it can use.");
  const atRest = [h("h2", null, (rows.isCut ? "The first " : "") + count(sites.length, "site")), REACHES.map(keyRow), zoneKey(zones), help];
  const side = h("div", { class: "side-body" }, atRest);
  const onPick = (site) => {
    fill(side, site ? [h("h2", null, named(site.site)), aboutSite(site)] : atRest);
    map.choose(site);
  };
  const map = new SiteMap({ sites, zones, channels, tiles: session.tiles, signal, onPick, describe: (site) => named(site.site) });
  return [
    h(
      "section",
      { class: "card explorer" },
      map.element,
      h("aside", { class: "side", "aria-label": "About the map" }, side),
    ),
  ];
}
