// Says what each mark means. Pressing a row shows that channel's sites alone.
import { h, named } from "../base/dom.js";
import { count, number } from "../base/words.js";
import { CLEAR, NEARLY_OVER, NO_LEASE, OVER, SEVERAL, markIcon } from "../map/marks.js";
import { button, muted } from "../ui/parts.js";
import { worstExcess } from "./interference.js";
import { markOf } from "./model.js";

const NEARLY_DB = 3;
const LEVELS = [
  [OVER, "Over the threshold"],
  [NEARLY_OVER, `Within ${NEARLY_DB} dB of it`],
  [CLEAR, "Further below"],
];

function levelOf(site) {
  const excess = worstExcess(site);
  if (excess === undefined) return undefined;
  return excess > 0 ? OVER : excess > -NEARLY_DB ? NEARLY_OVER : CLEAR;
}

export function zoneKey(zones) {
  return (
    zones.length > 0 &&
    h("p", { class: "side-row" }, h("span", { class: "zone-key" }), count(zones.length, "exclusion zone"))
  );
}

export function legend(round, map) {
  const rows = round.marked.map((channel) => {
    const holds = (site) => site.leases.some((lease) => lease.channel === channel);
    return row(channel.mark, named(channel.id), channel.leases, holds, channel.coverage);
  });
  rows.unshift(...round.blocks.map((block) => row(block.mark, block.id, block.sites.length, (site) => site.block === block)));
  for (const [mark, name] of [
    [SEVERAL, "Several channels"],
    [NO_LEASE, "No lease"],
  ]) {
    const fits = (site) => markOf(site) === mark;
    const total = round.sites.filter(fits).length;
    if (total) rows.push(row(mark, name, total, fits));
  }

  const channelRows = [...rows];
  const levels = new Map(round.sites.map((site) => [site, levelOf(site)]));
  const judged = round.sites.filter((site) => levels.get(site));
  const layer = row(null, "Show on the map", judged.length, (site) => Boolean(levels.get(site)), null, levels);
  const levelKey = ([mark, name]) =>
    h("p", { class: "side-row" }, markIcon(mark), name, muted(number(judged.filter((site) => levels.get(site) === mark).length)));
  rows.push(layer);

  function row(mark, name, total, fits, coverage, marks) {
    const press = () => {
      const isOn = element.ariaPressed !== "true";
      for (const other of rows) other.ariaPressed = String(isOn && other === element);
      // A site with several leases takes the mark of the channel that is shown.
      for (const site of round.sites) site.mark = isOn && fits(site) ? (marks?.get(site) ?? mark) : markOf(site);
      map.focus(isOn ? fits : null, isOn && coverage);
    };
    const content = [mark && markIcon(mark), h("span", null, name), h("span", { class: "muted" }, number(total))];
    const element = button(content, press, "side-row", { "aria-pressed": "false" });
    return element;
  }

  return h(
    "div",
    { class: "side-body" },
    h("h2", null, `Sites by ${round.blocks.length ? "block" : "channel"} ${round.is_practice ? "they would win" : "won"}`),
    h("div", { class: "side-list", role: "group", "aria-label": "Show one channel" }, channelRows),
    judged.length > 0 && [h("h2", null, "Sites by interference"), h("div", null, layer, LEVELS.map(levelKey))],
    zoneKey(round.zones),
    h("p", { class: "muted" }, `Choose a ${round.blocks.length ? "block" : "channel"} to see it alone, or a site to see its range and rivals.`),
  );
}
