// Choosing a package's sites, from a list or on the map, and the channels that it accepts.
import { h, named } from "../base/dom.js";
import { session } from "../base/session.js";
import { band, compareNames, number, some } from "../base/words.js";
import { markFor } from "../map/marks.js";
import { SiteMap } from "../map/site-map.js";
import { actions, button, muted } from "../ui/parts.js";

const FEW = 8;
const CHOSEN = markFor(0);
const NOT_CHOSEN = { shape: CHOSEN.shape, colour: "no-lease", isLine: true };

/** Each item is `{id, shown, words}`. `choose` gets the ids. Gives `{element, update}`. */
function checklist(label, items, chosen, choose, shortcuts) {
  const lines = items.map(({ id, shown, words }) => {
    const onchange = () => choose(box.checked ? [...chosen(), id] : chosen().filter((other) => other !== id));
    const box = h("input", { type: "checkbox", onchange });
    return { id, box, words: words.join("\n").toLowerCase(), line: h("label", { class: "check" }, box, h("span", null, shown)) };
  });
  function narrow() {
    const terms = query.value.toLowerCase().split(/\s+/);
    for (const { line, words } of lines) line.hidden = !terms.every((term) => words.includes(term));
    all.textContent = query.value ? "All found" : "All";
  }
  const query = h("input", { type: "search", placeholder: "Search", "aria-label": `Search ${label.toLowerCase()}`, oninput: narrow });
  const all = button("All", () => choose([...new Set([...chosen(), ...lines.filter(({ line }) => !line.hidden).map(({ id }) => id)])]), "small");
  const tools = actions(items.length > FEW && query, all, button("None", () => choose([]), "small"), shortcuts);
  const element = h("div", { class: "chooser", role: "group", "aria-label": label }, tools, h("div", { class: "checklist" }, lines.map(({ line }) => line)));
  function update() {
    const ids = new Set(chosen());
    for (const { id, box } of lines) box.checked = ids.has(id);
  }
  return { element, update };
}

/** A site that is chosen and no longer the buyer's is listed too, so that it can be taken off. */
export function siteChooser(sites, group, choose) {
  const item = ({ site: id, name, network, channels }) => ({
    id,
    shown: [named(name ?? id), name && muted(" ", named(id)), !channels.length && muted(" · can use no channel")],
    words: [id, name, network],
  });
  const gone = group.sites.filter((id) => !sites.has(id)).map((id) => ({ id, shown: [named(id), muted(" · not yours here")], words: [id] }));
  const networks = [...Map.groupBy([...sites.values()].filter(({ network }) => network), ({ network }) => network)];
  const addNetwork = ([network, members]) =>
    button(["Network ", named(network), muted(number(members.length))], () => choose([...new Set([...group.sites, ...members.map(({ site }) => site)])]), "small");
  return checklist("Sites", [...gone, ...[...sites.values()].map(item)], () => group.sites, choose, networks.slice(0, FEW).map(addNetwork));
}

/**
 * It lists the frequencies that some of these sites can use. To tick one accepts every channel on it, since sites
 * in two counties reach the same frequency through different licences.
 */
export function channelChooser(channels, sites, alternative, choose) {
  const bandOf = (id) => band(channels.get(id) ?? {}) || id;
  const lowestFirst = (one, other) => channels.get(one)?.frequency_mhz - channels.get(other)?.frequency_mhz || compareNames(one, other);
  const usable = sites.flatMap((site) => site.channels).filter((id) => channels.get(id)?.bandwidth_mhz);
  const listed = Map.groupBy([...new Set([...usable, ...alternative.channels])].sort(lowestFirst), bandOf);
  const items = [...listed].map(([id, ids]) => ({ id, shown: [named(id), muted(" ", named(some(ids, 3)))], words: [id, ...ids] }));
  const chosen = () => [...new Set(alternative.channels.map(bandOf))];
  function chooseBands(bands) {
    const added = bands.filter((one) => !chosen().includes(one));
    choose([...alternative.channels.filter((id) => bands.includes(bandOf(id))), ...[...channels.keys()].filter((id) => added.includes(bandOf(id)))]);
  }
  return checklist("Frequencies", items, chosen, chooseBands);
}

/** Null if no site has a position. Otherwise `{element, show(ids, hint)}`, and `onPick` gets a site's id. */
export function packageMap(signal, sites, onPick, channels = []) {
  const points = [...sites.values()].map(({ site: id, name, lat, lon }) => ({ id, lat, lon, label: name ?? id, mark: NOT_CHOSEN }));
  if (points.every(({ lat }) => lat == null)) return null;
  const describe = ({ label }) => named(label);
  const map = new SiteMap({ sites: points, zones: [], channels, tiles: session.tiles, signal, describe, onPick: (point) => point && onPick(point.id) });
  const caption = h("p", { class: "muted" });
  let shown;
  function show(ids, hint) {
    caption.textContent = hint;
    if (shown === ids) return;
    shown = ids;
    for (const point of points) point.mark = ids.includes(point.id) ? CHOSEN : NOT_CHOSEN;
    map.focus(null);
  }
  return { element: h("div", { class: "package-map" }, map.element, caption), show };
}
