// Renew: two alternatives, filled in from a lease that ends. One keeps its channels, and one takes any block.
import { getAll, withQuery } from "../base/api.js";
import { now } from "../base/clock.js";
import { h } from "../base/dom.js";
import { session } from "../base/session.js";
import { count, dayAndTime, megahertz } from "../base/words.js";
import { notice, rowButton } from "../ui/parts.js";
import { siteNames } from "./group.js";

const MOST_LEASES = 5000;
const MOST_IN_SIGHT = 3;

/**
 * The buyer's latest holding at each site, if it ends before the term does: `{sites, channels, mhz, range, endsAt}`.
 * A holding is a package that won, or one channel at the sites of one network.
 */
export async function renewable({ venue, sites, channels, widths }) {
  const all = await getAll(withQuery("/v1/leases", { region: venue.region }), MOST_LEASES);
  const own = all.filter((one) => one.buyer === session.identity.id && sites.has(one.site) && one.bandwidth_mhz && one.frequency_mhz);
  const end = (lease) => Date.parse(lease.ends_at);
  const lastEnds = new Map(own.toSorted((one, other) => end(one) - end(other)).map((lease) => [lease.site, end(lease)]));
  const ending = own.filter((lease) => end(lease) === lastEnds.get(lease.site) && !(end(lease) >= Date.parse(venue.termEndsAt)));
  const keyOf = (lease) => JSON.stringify([lease.round, lease.package ?? [lease.channel, lease.network ?? [lease.site]]]);
  const holdings = [...Map.groupBy(ending, keyOf).values()].map((leases) => {
    const edges = leases.flatMap(({ frequency_mhz: centre, bandwidth_mhz: width }) => [centre - width / 2, centre + width / 2]);
    const [low, high] = [Math.min(...edges), Math.max(...edges)];
    return {
      sites: [...new Set(leases.map(({ site }) => site))].sort(),
      channels: [...new Set(leases.map(({ channel }) => channel))].filter((id) => channels.has(id)),
      mhz: Number((high - low).toFixed(4)),
      range: megahertz(low, high),
      endsAt: end(leases[0]),
    };
  });
  return holdings.filter(({ mhz }) => widths.has(mhz)).sort((one, other) => other.endsAt - one.endsAt);
}

/** A group of the draft. Its buyer types both amounts. */
export function renewalOf(draft, { sites, channels, mhz }) {
  const alternative = (name, accepted) => ({ id: draft.freeName(name), mhz, channels: accepted, typed: "" });
  return { sites, alternatives: [...(channels.length ? [alternative("Same channels", channels)] : []), alternative("Any block", null)] };
}

/** Those holdings whose sites are in no package yet. */
export function renewalNotice(desk, holdings, renew) {
  const packaged = new Set([...desk.draft.groups.flatMap(({ sites }) => sites), ...(desk.draft.inForce ? [] : Object.keys(desk.draft.entry?.widths ?? {}))]);
  const line = (holding) => {
    const { range, sites, endsAt } = holding;
    const words = [`Your lease of ${range} at ${count(sites.length, "site")} (`, siteNames(desk, sites), `) ${endsAt > now() ? "ends" : "ended"} ${dayAndTime(endsAt)}.`];
    return h("p", { class: "renewal" }, h("span", null, words), rowButton("Renew", `${range} at ${sites[0]}`, () => renew(holding)));
  };
  const lines = holdings.filter(({ sites }) => !sites.some((id) => packaged.has(id))).map(line);
  const rest = lines.length > MOST_IN_SIGHT && h("details", null, h("summary", null, "More leases"), lines.slice(MOST_IN_SIGHT));
  const how = "Renew fills in two alternatives: the same channels, and any block as wide. Offer less for the second by what retuning would cost you. Holding a lease gives no right to keep it.";
  return lines.length > 0 && notice("note", lines.slice(0, MOST_IN_SIGHT), rest, h("p", { class: "muted" }, how));
}
