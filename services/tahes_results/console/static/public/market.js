// The cards below the map: the next rounds, what leases have cost, and how to join.
import { path } from "../base/api.js";
import { countdown, time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { number, timeZone } from "../base/words.js";
import { markFor } from "../map/marks.js";
import { chart } from "../ui/chart.js";
import { badge, button, card, empty } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";
import { bandOf, dayIn, dayInWords, money, termInWords } from "./words.js";

const MOST_LINES = 8;

export function roundsCard(region, checkTerm) {
  if (!region.rounds.length) return card("Next rounds", null, empty("No round is planned", "A round is an auction with sealed bids."));
  const row = (round) => {
    const { lease_starts_at: startsAt, lease_ends_at: endsAt } = round;
    const title = endsAt ? `Leases for ${termInWords(region, startsAt, endsAt)}` : "A practice round, which binds nobody";
    const bidding = round.id
      ? ["Bidding closes ", time(round.closes_at), ", ", countdown(round.closes_at)]
      : ["Bidding from ", time(round.opens_at), " to ", time(round.closes_at)];
    const choices = [
      endsAt && button("Check these days", () => checkTerm(startsAt, endsAt), "small"),
      round.id && h("a", { class: "button small", href: path`/#/rounds/${round.id}` }, "Sign in to bid"),
    ];
    const head = h("div", { class: "title" }, h("strong", null, title), round.id && badge("open", "Open"));
    return h("li", null, h("div", null, head, h("small", null, bidding)), h("div", { class: "actions" }, choices));
  };
  const zone = h("p", { class: "muted" }, h("small", null, `Deadlines are in your own time zone, ${timeZone().replaceAll("_", " ")}.`));
  return card("Next rounds", null, h("ul", { class: "rows", "aria-label": "Next rounds" }, region.rounds.map(row)), zone);
}

export function pricesCard(region) {
  const channels = new Map(region.channels.map((channel) => [channel.id, channel]));
  const nameOf = (id) => (channels.has(id) ? [bandOf(channels.get(id)), channels.get(id).area].filter(Boolean).join(", ") : id);
  const posted = region.channels.filter((channel) => channel.posted_price != null).map((channel) => channel.posted_price);
  const [cheapest] = posted.sort((one, other) => Number(one) - Number(other));
  const from = cheapest && h("p", null, "Posted prices start at ", h("strong", null, money(cheapest, region)), " for one channel at one site for a day.");
  if (!region.prices.length) return card("Prices", null, from, empty("No auction prices have been published"));
  const columns = [
    { title: "Channel", cell: (row) => named(nameOf(row.channel)) },
    { title: "Lease term", cell: (row) => termInWords(region, row.starts_at, row.ends_at) },
    moneyColumn("Middle price", "median_price", region.currency),
  ];
  const table = new Table({ label: "Past prices", columns, pageSize: 6 }, region.prices).element;
  const about = h("p", { class: "muted" }, "What one site paid for one channel in past rounds: the middle price, rounded.");
  const plot = priceChart(region, nameOf);
  return card("Prices", null, from, about, plot ? [plot, h("details", null, h("summary", null, "Show the numbers"), table)] : table);
}

/** By the day, because rounds may lease for terms of different lengths. One round alone makes no chart. */
function priceChart(region, nameOf) {
  const perDay = (row) => (Number(row.median_price) * 86_400_000) / (Date.parse(row.ends_at) - Date.parse(row.starts_at));
  const steps = [...Map.groupBy(region.prices, (row) => row.cleared_at)]
    .reverse()
    .map(([, rows]) => ({ at: rows[0].starts_at, prices: new Map(rows.map((row) => [row.channel, perDay(row)])) }));
  if (steps.length < 2) return null;
  const series = [...new Set(region.prices.map((row) => row.channel))]
    .slice(0, MOST_LINES)
    .map((id, place) => ({ name: nameOf(id), mark: markFor(place), value: ({ prices }) => prices.get(id) ?? null }));
  const timeOf = (at) => dayInWords(dayIn(region, at));
  const title = `${region.currency} a day, by the start of the term`;
  return h("div", { class: "charts" }, chart({ title, whenEmpty: "No price", steps, series, format: number, timeOf, isJoined: true }));
}

export function joiningCard(region, takesApplications) {
  const hasPostedPrices = region.channels.some((channel) => channel.posted_price != null);
  const fee = Number(region.buyer_fee_percent) ? ` The operator adds a fee of ${region.buyer_fee_percent}% to what you pay.` : "";
  const steps = [
    takesApplications
      ? ["Apply", "Give your name and e-mail address. When the operator approves, you get a link to sign in."]
      : ["Ask for an invitation", "This market takes no applications online. Its operator can invite you."],
    ["Add your sites", "Mark your transmitters on the map, or upload a spreadsheet. To sell, add your channels instead."],
    [
      hasPostedPrices ? "Bid, or lease at once" : "Bid",
      `Bids are sealed, and a lease never costs more than you bid.${hasPostedPrices ? " A posted price needs no round." : ""}${fee}`,
    ],
  ];
  const apply = takesApplications && h("a", { class: "button primary", href: "/#/apply" }, "Start your application");
  const step = ([title, words]) => h("li", null, h("h3", null, title), h("p", { class: "muted" }, words));
  return card("How to join", null, h("ol", { class: "joining" }, steps.map(step)), apply && h("p", null, apply));
}
