// What the other winners' signals add up to at each lease. A participant is sent only its own sums.
import { h, named } from "../base/dom.js";
import { count, number, some } from "../base/words.js";
import { button, card, facts, muted } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const dBm = (power) => power != null && `${power.toFixed(1)} dBm`;
const signed = (excess) => excess != null && `${excess > 0 ? "+" : ""}${excess.toFixed(2)} dB`;
const source = (one) => one && [named(one.site.name ?? one.site.id), " ", muted(dBm(one.power))];

export function siteButton(site, choose) {
  return [button(named(site.name ?? site.id), () => choose(site), "link"), site.name && h("small", null, named(site.id))];
}

/** One lease's row of the view, or null if the lease was not judged. */
export function unpackHeard(row, sites) {
  if (!row) return null;
  const [sum, excess, ownNetwork, ...sources] = row;
  const [strongest, adjacent] = sources.map((one) => one && { site: sites[one[0]], power: one[1] });
  return { sum, excess, ownNetwork, strongest, adjacent };
}

/** The largest excess of a site's leases: undefined if none was judged, and -Infinity if none hears anything. */
export function worstExcess({ leases }) {
  const judged = leases.filter(({ heard }) => heard);
  return judged.length ? Math.max(...judged.map(({ heard }) => heard.excess ?? -Infinity)) : undefined;
}

export function heardFacts({ heard }) {
  return (
    heard &&
    facts(
      ["Interference", dBm(heard.sum) || "None"],
      ["Excess", signed(heard.excess)],
      ["Own network", dBm(heard.ownNetwork)],
      ["Strongest", source(heard.strongest)],
      ["Adjacent", source(heard.adjacent)],
    )
  );
}

/** Nothing, if there is no lease. */
export function interferenceCard(round, choose) {
  const leases = round.sites.flatMap((site) => site.leases.map((lease) => ({ site, ...lease })));
  const rows = leases.filter(({ heard }) => heard);
  rows.sort((one, other) => (other.heard.excess ?? -1e9) - (one.heard.excess ?? -1e9));
  const figure = (title, field, words) =>
    rows.some(({ heard }) => heard[field] != null) && {
      title,
      style: words === source ? undefined : "number",
      value: ({ heard }) => heard[field]?.power ?? heard[field],
      cell: ({ heard }) => words(heard[field]),
    };
  const columns = [
    { title: "Site", value: ({ site }) => site.name ?? site.id, cell: ({ site }) => siteButton(site, choose) },
    { title: "Channel", value: ({ channel }) => channel.id, cell: ({ channel }) => named(channel.id) },
    figure("Sum", "sum", dBm),
    figure("Excess", "excess", signed),
    figure("Own network", "ownNetwork", dBm),
    figure("Strongest source", "strongest", source),
    figure("On a touching channel", "adjacent", source),
  ];
  const over = rows.filter(({ heard }) => heard.excess > 0).length;
  const notes = round.radio.not_judged.map(({ channels, reason }) =>
    channels.length ? [" Not judged: ", named(some(channels)), `. ${reason}`] : ` ${reason}`,
  );
  const total = rows.length > 0 && `Over the threshold: ${number(over)} of ${count(rows.length, "lease")}.`;
  const search = ({ site, channel }) => [site.id, site.name, channel.id];
  return (
    leases.length > 0 &&
    card(
      "Interference",
      null,
      h("p", { class: "muted" }, total, notes),
      rows.length > 0 && new Table({ label: "Interference", columns, search }, rows).element,
    )
  );
}
