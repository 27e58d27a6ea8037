// What a region's channels fetched in its binding rounds.
import { getAll, path } from "../base/api.js";
import { time } from "../base/clock.js";
import { fill, h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { session } from "../base/session.js";
import { compareNames, dayAndTime, number } from "../base/words.js";
import { markFor } from "../map/marks.js";
import { roundLink, term } from "../pages/round-parts.js";
import { chart } from "../ui/chart.js";
import { live } from "../ui/live.js";
import { card, empty } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";

const MOST_ROWS = 2000;
const MOST_ROUNDS = 60;

export function priceCard(signal, region) {
  const load = () => getAll(path`/v1/regions/${region}/prices`, MOST_ROWS);
  return card("Price history", null, live(signal, load, draw).element);
}

function draw(all) {
  if (!all.length) {
    const why = session.isOperator
      ? "They appear when a binding round sells a channel."
      : "The operator chooses whether to publish them. A channel's price is shown only if five or more buyers won it.";
    return empty("No prices yet", why);
  }
  // Prices in a currency that the region has since left would not share an axis.
  const { currency } = all[0];
  const rows = Object.assign(
    all.filter((row) => row.currency === currency),
    { isCut: all.isCut },
  );
  const channels = [...new Set(rows.map((row) => row.channel))].sort(compareNames);
  const options = ["Every channel", ...channels].map((words) => h("option", null, words));
  const picker = h("select", { "aria-label": "Channel", onchange: redraw }, options);
  const plot = h("div", { class: "charts prices" });

  function redraw() {
    fill(plot, priceChart(rows, channels, channels[picker.selectedIndex - 1]));
  }

  redraw();
  return [
    channels.length > 1 && h("div", { class: "table-tools" }, picker),
    plot,
    h("details", { class: "numbers" }, h("summary", null, "Show the numbers"), priceTable(rows, currency)),
  ];
}

function priceChart(rows, channels, only) {
  const shown = rows.filter((row) => !only || row.channel === only);
  const steps = [...Map.groupBy(shown, (row) => row.round).values()]
    .slice(0, MOST_ROUNDS)
    .reverse()
    .map((sold) => ({ at: sold[0].cleared_at, prices: new Map(sold.map((row) => [row.channel, row.median_price])) }));
  // These numbers only place the marks: the table has the exact amounts.
  const series = channels.map((name, place) => ({
    name,
    mark: markFor(place),
    value: ({ prices }) => (prices.has(name) ? Number(prices.get(name)) : null),
  }));
  return chart({
    title: `The middle price of a lease in each round (${rows[0].currency}${session.isOperator ? "" : ", rounded"})`,
    whenEmpty: "No price",
    steps,
    series: series.filter(({ value }) => steps.some((step) => value(step) !== null)),
    format: number,
    timeOf: dayAndTime,
    isJoined: true,
  });
}

function priceTable(rows, currency) {
  const middleHalf = (row) => `${amount(row.lower_quartile_price)} to ${amount(row.upper_quartile_price)}`;
  const columns = [
    { title: "Cleared", cell: (row) => roundLink(row.round, time(row.cleared_at)) },
    { title: "Channel", value: (row) => row.channel, cell: (row) => named(row.channel) },
    { title: "Lease term", cell: (row) => term(row.starts_at, row.ends_at) },
    { title: "Leases", style: "number", value: (row) => row.leases, cell: (row) => number(row.leases) },
    moneyColumn("Middle price", "median_price", currency),
    session.isOperator && { title: "Middle half", style: "number", cell: middleHalf },
    session.isOperator && moneyColumn("Seller's payment", "payment", currency),
  ];
  return new Table({ label: "Prices", columns, pageSize: 10, search: (row) => [row.channel, row.round] }, rows).element;
}
