// A round's view, as the server packs it, turned into objects that refer to one another.
import { plain } from "../base/wording.js";
import { compareNames, mhzRange } from "../base/words.js";
import { NO_LEASE, SEVERAL, markFor } from "../map/marks.js";
import { asPractice } from "./explanations.js";
import { unpackHeard } from "./interference.js";

export function unpack(view) {
  const columns = view.sites;
  const channels = view.channels.map((channel) => ({ ...channel, leases: 0, reason: channel.reason && plain(channel.reason) }));
  const reasons = view.reasons.map(plain).map((reason) => (view.is_practice ? asPractice(reason) : reason));
  const sites = columns.id.map((id, place) => ({
    id,
    place,
    name: columns.name[place],
    buyer: columns.buyer[place],
    network: columns.network[place],
    lat: columns.lat[place],
    lon: columns.lon[place],
    kind: columns.kind[place],
    beam: view.radio.beams[place],
    leases: [],
    reason: reasons[columns.reason[place]] ?? "",
    ignored: [],
  }));
  view.leases.site.forEach((site, place) => {
    const channel = channels[view.leases.channel[place]];
    channel.leases++;
    sites[site].leases.push({
      channel,
      price: view.leases.price[place],
      heard: unpackHeard(view.radio.interference[place], sites),
      reason: reasons[view.leases.reason[place]] ?? "",
    });
  });
  channels.sort((one, other) => compareNames(one.id, other.id));
  const leased = channels.filter((channel) => channel.leases);
  const byId = new Map(sites.map((site) => [site.id, site]));
  const won = view.packages.filter((one) => one.won).sort((one, other) => one.low_mhz - other.low_mhz || one.high_mhz - other.high_mhz);
  const blocks = [...Map.groupBy(won, mhzRange)].map(([id, all], place) => {
    const block = { id, mark: markFor(place), sites: all.flatMap((one) => one.sites.map((site) => byId.get(site))) };
    for (const one of all) for (const site of one.sites) Object.assign(byId.get(site), { block, package: one.id });
    return block;
  });
  // A site that won a package is marked by its block, and so only the other sites' channels need a mark.
  const marked = blocks.length ? leased.filter((channel) => sites.some((site) => !site.block && site.leases.some((lease) => lease.channel === channel))) : leased;
  marked.forEach((channel, place) => (channel.mark = markFor(blocks.length + place)));
  for (const site of sites) {
    site.leases.sort((one, other) => compareNames(one.channel.id, other.channel.id));
    site.mark = markOf(site);
    site.label = [site.name ?? site.id, channelsWon(site)].filter(Boolean).join(" · ");
  }
  for (const bid of view.ignored_bids) byId.get(bid.site).ignored.push(bid);
  return { ...view, sites, channels, leased, marked, blocks, isWhole: view.surplus !== null };
}

export function markOf({ leases, block }) {
  if (block) return block.mark;
  return leases.length > 1 ? SEVERAL : (leases[0]?.channel.mark ?? NO_LEASE);
}

export function channelsWon({ leases, block }) {
  return block?.id ?? leases.map(({ channel }) => channel.id).join(", ");
}
