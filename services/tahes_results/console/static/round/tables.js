// The rows of a result, with the reason for each.
import { h, named } from "../base/dom.js";
import { band, compareNames, number } from "../base/words.js";
import { markIcon } from "../map/marks.js";
import { badge, button } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";
import { fates, wonChannel } from "./site-panel.js";

/** A row for each lease, and for each site that has none. */
export function siteTable(round, choose) {
  const ignored = ({ site }) => site.ignored.length > 0 && h("em", null, " Some bids were ignored.");
  const text = (title, field) => ({
    title,
    value: ({ site }) => site[field],
    cell: ({ site }) => site[field] && named(site[field]),
  });
  const columns = [
    { ...text("Site", "id"), cell: ({ site }) => button(named(site.id), () => choose(site), "link") },
    round.sites.some((site) => site.name) && text("Name", "name"),
    round.isWhole && text("Buyer", "buyer"),
    { title: "Channel", value: (row) => row.channel?.id, cell: wonChannel },
    moneyColumn("Price", "price", round.currency),
    { title: "Why", style: "prose", value: (row) => row.reason, cell: (row) => [row.reason, ignored(row)] },
  ];
  const filters = [
    ["All sites", () => true],
    ["Won a lease", (row) => row.channel],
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
  const state = ({ payment }) => (payment ? badge("good", "Sold") : badge("off", "Unsold"));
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
    moneyColumn("Payment", "payment", round.currency),
    channels.some(({ reason }) => reason) && { title: "Why", style: "prose", value: (channel) => channel.reason },
  ];
  const search = (channel) => [channel.id, channel.seller, channel.reason];
  return new Table({ label: "Channels", columns, search }, channels).element;
}
