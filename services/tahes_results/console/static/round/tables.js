// The rows of a result, with the reason for each.
import { h, named } from "../base/dom.js";
import { band, compareNames, number } from "../base/words.js";
import { markIcon } from "../map/marks.js";
import { badge } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";
import { siteButton } from "./interference.js";
import { fates, wonChannel } from "./site-panel.js";

/** A row for each lease, and for each site that has none. */
export function siteTable(round, choose) {
  const ignored = ({ site }) => site.ignored.length > 0 && h("em", null, " Some bids were ignored.");
  const columns = [
    { title: "Site", value: ({ site }) => site.name ?? site.id, cell: ({ site }) => siteButton(site, choose) },
    round.isWhole && { title: "Buyer", value: ({ site }) => site.buyer, cell: ({ site }) => named(site.buyer) },
    { title: round.blocks.length ? "Block" : "Channel", value: (row) => row.channel?.id, cell: wonChannel },
    moneyColumn(round.is_practice ? "Price would be" : "Price", "price", round.currency),
    { title: "Why", style: "prose", value: (row) => row.reason, cell: (row) => [row.reason, ignored(row)] },
  ];
  const filters = [
    ["All sites", () => true],
    [round.is_practice ? "Would win" : "Won a lease", (row) => row.channel],
    ["No lease", (row) => !row.channel],
    ["With ignored bids", ({ site }) => site.ignored.length],
  ];
  const search = ({ site, channel, reason }) => [site.id, site.name, site.buyer, channel?.id, reason];
  const rows = [...round.sites]
    .sort((one, other) => compareNames(one.id, other.id))
    .flatMap((site) => fates(site).map((fate) => ({ site, ...fate })));
  return new Table({ label: "Sites", columns, filters, search }, rows).element;
}

export function channelTable(round, channels) {
  const marked = ({ id, mark }) =>
    h("span", { class: "marked" }, mark ? markIcon(mark) : h("span", { class: "mark" }), named(id));
  const state = ({ payment }) => (payment ? badge("good", round.is_practice ? "Would sell" : "Sold") : badge("off", "Unsold"));
  const columns = [
    { title: "Channel", value: (channel) => channel.id, cell: round.isWhole ? marked : ({ id }) => named(id) },
    round.isWhole && { title: "Seller", value: (channel) => channel.seller, cell: (channel) => named(channel.seller) },
    channels.some(band) && { title: "Band", style: "tight", value: (channel) => channel.frequency_mhz, cell: band },
    { title: "Result", value: (channel) => !channel.payment, cell: state },
    round.isWhole && {
      title: "Leases",
      style: "number",
      value: ({ leases }) => leases,
      cell: ({ leases }) => number(leases),
    },
    moneyColumn(round.is_practice ? "Payment would be" : "Payment", "payment", round.currency),
    channels.some(({ reason }) => reason) && { title: "Why", style: "prose", value: (channel) => channel.reason },
  ];
  const search = (channel) => [channel.id, channel.seller, channel.reason];
  return new Table({ label: "Channels", columns, search }, channels).element;
}
