// Who holds which frequencies in each area: a row for an area, with its channels along one axis.
import { h, named } from "../base/dom.js";
import { compareNames, count, mhzRange, some } from "../base/words.js";
import { markFor } from "../map/marks.js";
import { card, muted } from "../ui/parts.js";

/** The plan as far as a result alone shows it, for a report that can ask no server. */
export function planOf({ channels, sites, isWhole }) {
  const leases = Map.groupBy(sites.flatMap(({ buyer, leases: own }) => own.map(({ channel }) => ({ buyer, channel }))), ({ channel }) => channel);
  const planned = (channel) => ({
    channel: channel.id,
    low_mhz: channel.frequency_mhz - channel.bandwidth_mhz / 2,
    high_mhz: channel.frequency_mhz + channel.bandwidth_mhz / 2,
    holders: [...Map.groupBy(leases.get(channel) ?? [], ({ buyer }) => buyer)].map(([buyer, all]) => ({ buyer, sites: all.length, is_new: true })),
    is_yours: !isWhole && Boolean(channel.payment || channel.reason),
    has_others: !isWhole && Boolean(channel.payment),
  });
  const tuned = channels.filter((one) => one.frequency_mhz && one.bandwidth_mhz).sort((one, other) => one.frequency_mhz - other.frequency_mhz);
  const areas = [...Map.groupBy(tuned, ({ area }) => area ?? null)].sort(([one], [other]) => compareNames(one ?? "", other ?? ""));
  return { areas: areas.map(([area, all]) => ({ area, channels: all.map(planned) })) };
}

/** Each holder's adjacent channels in an area become one bar. */
function barsOf(channels) {
  const bars = [];
  for (const { low_mhz: low, high_mhz: high, holders, has_others: hasOthers } of channels) {
    for (const { buyer, sites, is_new: isNew } of [...holders, ...(hasOthers ? [{ buyer: null, sites: 0, is_new: true }] : [])]) {
      const bar = bars.find((one) => one.buyer === buyer && one.isNew === isNew && one.sites === sites && Math.abs(one.high_mhz - low) < 1e-5);
      if (bar) bar.high_mhz = high;
      else bars.push({ buyer, sites, isNew, low_mhz: low, high_mhz: high });
    }
  }
  return bars;
}

/** `viewer` is the participant who is looking, or null for the operator. */
export function bandPlanCard({ areas }, viewer, isPractice) {
  const all = areas.flatMap(({ channels }) => channels);
  if (!all.length) return null;
  // Each edge is a line of the grid. So a gap between two bands takes one column, however wide it is.
  const edgeOf = (mhz) => Number(mhz.toFixed(5));
  const edges = [...new Set(all.flatMap((one) => [one.low_mhz, one.high_mhz].map(edgeOf)))].sort((one, other) => one - other);
  const buyers = [...new Set(all.flatMap(({ holders }) => holders.map(({ buyer }) => buyer)))].sort(compareNames);

  function placed(element, { low_mhz: low, high_mhz: high }) {
    element.style.gridColumn = [low, high].map((mhz) => edges.indexOf(edgeOf(mhz)) + 1).join(" / ");
    return element;
  }

  function bar(one) {
    const { buyer, sites, isNew } = one;
    const who = buyer === null ? "Leased" : buyer === viewer ? "You" : buyer;
    const detail = [sites > 0 && count(sites, "site"), !isNew && "from another round"].filter(Boolean).join(", ");
    const title = `${who}: ${mhzRange(one)}${detail && `, ${detail}`}`;
    const element = h("li", { class: isNew ? "bar" : "bar earlier", title }, h("strong", null, named(who)), h("span", { class: "unseen" }, `: ${mhzRange(one)}`), " ", detail);
    if (buyer !== null) element.style.setProperty("--holder", `var(--${markFor(buyers.indexOf(buyer)).colour})`);
    return placed(element, one);
  }

  function licence(one) {
    const title = `${one.channel}: ${mhzRange(one)}${one.is_yours ? ", yours" : ""}`;
    return placed(h("li", { class: one.is_yours ? "licence yours" : "licence", title }, named(one.channel)), one);
  }

  const row = ({ area, channels }) => [
    h("h3", null, area ? named(area) : areas.length > 1 ? "Elsewhere" : "Channels"),
    h("div", null, h("ul", { class: "band", "aria-label": `Channels${area ? ` in ${area}` : ""}` }, channels.map(licence)), h("ul", { class: "band", "aria-label": `Holders${area ? ` in ${area}` : ""}` }, barsOf(channels).map(bar))),
  ];
  const ticks = edges.slice(0, -1).map((mhz, at) => h("span", null, h("span", null, mhz), at === edges.length - 2 && h("span", null, edges.at(-1))));
  const plan = h("div", { class: "band-plan" }, muted("MHz"), h("div", { class: "band axis", "aria-hidden": "true" }, ticks), areas.map(row));
  plan.style.setProperty("--steps", edges.length - 1);
  const yours = all.filter((one) => one.is_yours).map(({ channel }) => channel);
  const help = [
    "Holders on the same frequencies in one area are far enough apart to share them.",
    viewer !== null && " You see only what you may know, so a channel that looks empty may be leased.",
    yours.length > 0 && [" Yours are outlined: ", named(some(yours)), "."],
  ];
  const frame = h("div", { class: "band-frame", tabindex: 0, role: "group", "aria-label": "Band plan" }, plan);
  return card(isPractice ? "The band plan, as it would be" : "Band plan", null, h("p", { class: "muted" }, help), frame);
}
