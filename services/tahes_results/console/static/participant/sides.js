// What differs between a buyer's sheet and a seller's.
import { named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { plain } from "../base/wording.js";
import { band, count, some } from "../base/words.js";
import { shortenable, splitWhereUnlike } from "../grid/names.js";
import { ANY } from "../receipts/kinds.js";

const highestFirst = (one, other) => Number(amountOrder(other) - amountOrder(one));

function hintFor(channel) {
  return [band(channel), channel.guide_price && `guide ${amount(channel.guide_price)}`].filter(Boolean).join("\n");
}

function closedCells({ channels, closed }) {
  const reasons = closed.flatMap(({ channels: ids, reason }) => {
    const words = plain(reason);
    return ids.map((id) => [id, words]);
  });
  return new Map(channels.length ? reasons : [...reasons, [ANY, "The site can use none of these channels."]]);
}

/** Gives each row its `label`, which is its name unless another row has the same, and that label's `parts`. */
function labelled(rows) {
  const byName = Map.groupBy(rows, ({ name }) => name);
  const labels = rows.map(({ id, name }) => (name && byName.get(name).length === 1 ? name : id));
  const parts = splitWhereUnlike(labels);
  return rows.map((row, at) => ({ ...row, label: labels[at], parts: parts.get(labels[at]) }));
}

/** `isPooled` says that the auction places a site on a channel before it reads the bids. */
export function bidSide(venue, money, sites, channels, isPooled) {
  const wants = (site) => site.channels_wanted ?? 1;
  const bidsOf = (row, cells) => row.site.channels.map((id) => cells.get(id) ?? cells.get(ANY) ?? "0");
  const aboutSite = (site) => [
    wants(site) > 1 && `It can win up to ${wants(site)} channels.`,
    site.held_channels && `It holds ${some(site.held_channels)}.`,
    ...(site.warnings ?? []).map(plain),
  ];
  const limit = () => (money.highestBid ? ` Your highest bid allowed is ${money.inWords(money.highestBid)}.` : "");
  const titles = splitWhereUnlike(channels.map(({ id }) => id));

  function read(typed) {
    const found = money.read(typed);
    return found.text && money.isAboveLimit(found.text) ? { ...found, problem: `This is too high.${limit()}` } : found;
  }

  function warnings(changes) {
    const warned = Map.groupBy(
      changes.flatMap(([row]) => (row.site.warnings ?? []).map((warning) => [plain(warning), row.label])),
      ([warning]) => warning,
    );
    const notes = [...warned].map(([warning, found]) => [named(some(found.map(([, label]) => label))), `: ${warning}`]);
    const gapsOf = ([row, cells]) => bidsOf(row, cells).flatMap((bid, at) => (amountOrder(bid) ? [] : row.site.channels[at]));
    const [first, ...others] = changes.filter((change) => gapsOf(change).length);
    if (!first || !isPooled) return notes;
    const likewise = others.length ? `; so it is with ${count(others.length, "more site")}` : "";
    const why = "A site is placed on a channel before any bid is read, and wins nothing where it has no bid.";
    const gaps = named(some(gapsOf(first)));
    return [...notes, [named(first[0].label), " has no bid on ", gaps, `, which it can use${likewise}. ${why}`]];
  }

  return {
    kind: "bid",
    role: "buyer",
    thing: "site",
    help: () => `Enter the most that a lease is worth to each site, in ${money.currency}. Its price is never above that.${limit()}`,
    fileHint: "CSV or Excel, with the columns site, channel and bid, or site and one for each channel. * stands for any other channel.",
    columns: [
      { key: ANY, title: "Any channel", hint: "unless given" },
      ...channels.map((channel) => ({ key: channel.id, title: shortenable(titles.get(channel.id)), hint: hintFor(channel) })),
    ],
    rows: labelled(sites.map((site) => ({
      id: site.site,
      name: site.name,
      site,
      closed: closedCells(site),
      about: aboutSite(site).filter(Boolean).join(" "),
      words: [site.site, site.name, site.network].join("\n").toLowerCase(),
    }))),
    read,
    warnings,
    toCells: Object.entries,
    toAmounts: Object.fromEntries,
    totalName: venue.isPractice ? "The most that these bids come to" : "The most that you could pay",
    totalHelp: "It supposes that each site wins all that it can, at its full bid. Prices are often lower.",
    counted: (row, cells) => bidsOf(row, cells).filter(amountOrder).sort(highestFirst).slice(0, wants(row.site)),
    leasesHeld: (row) => row.site.max_channels ?? 1,
  };
}

export function askSide(venue, money, channels) {
  return {
    kind: "ask",
    role: "seller",
    thing: "channel",
    help: () => `Enter the least that you would take for each channel, in ${money.currency}. A channel with no ask is not offered.`,
    fileHint: "CSV or Excel, with the columns id and ask.",
    columns: [{ key: "ask", title: "Ask", hint: money.currency }],
    rows: labelled(channels.map((channel) => ({
      id: channel.id,
      detail: band(channel),
      closed: new Map(),
      about: channel.guide_price ? `Its guide price is ${money.inWords(channel.guide_price)}.` : "",
      words: channel.id.toLowerCase(),
    }))),
    read: (typed) => money.read(typed),
    warnings: () => [],
    toCells: (ask) => [["ask", ask]],
    toAmounts: (cells) => cells.get("ask"),
    totalName: venue.isPractice ? "These asks come to" : "The least that you get if all sell",
    totalHelp: "A channel never sells for less than its ask, and often sells for more.",
    counted: (row, cells) => [...cells.values()],
  };
}
