// One site: what it won and why, how far it reaches, and whom it conflicts with.
import { fill, h, named } from "../base/dom.js";
import { amount, fromMinor, placesOf, toMinor } from "../base/money.js";
import { plain } from "../base/wording.js";
import { count, distance, number, some } from "../base/words.js";
import { NO_LEASE, markIcon } from "../map/marks.js";
import { metresBetween } from "../map/projection.js";
import { choice } from "../ui/fields.js";
import { button, facts, iconButton, muted } from "../ui/parts.js";
import { heardFacts, worstExcess } from "./interference.js";
import { channelsWon, markOf } from "./model.js";

const MOST_RIVALS_LISTED = 200;

export function wonChannel({ channel }) {
  const words = channel ? named(channel.id) : muted("No lease");
  return h("span", { class: "marked" }, markIcon(channel?.mark ?? NO_LEASE), words);
}

/** A site's leases; or, if it has none, one with no channel that says why. The leases of a block count as one. */
export function fates(site) {
  if (site.block) {
    const sum = site.leases.reduce((total, { price }) => total + toMinor(price), 0n);
    const [loudest] = site.leases.toSorted((one, other) => (worstExcess({ leases: [other] }) ?? -Infinity) - (worstExcess({ leases: [one] }) ?? -Infinity));
    const reason = `It is one of the sites of the package '${site.package}'. This is its part of that package's price.`;
    return [{ ...loudest, reason, channel: site.block, price: fromMinor(sum, placesOf(loudest.price)) }];
  }
  return site.leases.length ? site.leases : [{ channel: null, price: null, reason: site.reason }];
}

function beamInWords([azimuth, beamwidth, frontToBack]) {
  return `Faces ${azimuth}°, ${beamwidth}° wide, ${frontToBack} dB front to back`;
}

function ignoredChannels({ channels, channel_count: total }) {
  return total ? count(total, "channel") : some(channels);
}

/** `onReach` gets the range and the rivals for the chosen channel, and `choose` another site or null. */
export function sitePanel(round, site, { onReach, choose }) {
  const reach = h("div", { class: "side-reach" });
  const tried = round.channels.find(({ id }) => site.reason.includes(`'${id}'`));
  const first = site.leases[0]?.channel ?? tried ?? round.leased[0] ?? round.channels[0];
  const channels = choice(
    "Range and rivals on",
    round.channels.map(({ id }) => [id, id]),
    first?.id,
  );

  async function showReach() {
    const channel = round.channels[channels.input.selectedIndex];
    const rangeM = channel?.ranges_m?.[site.kind];
    const range = rangeM === undefined ? "Conflicts are given by a graph" : `Range ${distance(rangeM)}`;
    const say = (...words) => fill(reach, h("p", null, h("strong", null, range)), h("p", { class: "muted" }, words));
    onReach(site.beam ? undefined : rangeM, []);
    if (!channel) return;
    say("Finding its rivals…");
    const found = await round.rivalsOn(channel.id).catch((error) => error);
    if (!reach.isConnected || channel !== round.channels[channels.input.selectedIndex]) return;
    if (found instanceof Error) return say(`${found.message} `, button("Try again", showReach));
    if (!found) return say("To stay small, this file leaves out the rivals on this channel. The console has them.");
    const places = found.of(site.place);
    if (!places) return say("The site cannot use this channel, so it has no rivals on it.");
    const rivals = places
      .map((place) => round.sites[place])
      .map((other) => ({ site: other, metres: rangeM === undefined ? undefined : metresBetween(site, other) }))
      .sort((one, other) => one.metres - other.metres);
    const total = round.isWhole ? count(rivals.length, "rival") : `${number(rivals.length)} of your sites in conflict`;
    fill(
      reach,
      h("p", null, h("strong", null, `${range} · ${total}`)),
      !round.isWhole && h("p", { class: "muted" }, "Other participants' sites are not shown."),
      h(
        "div",
        { class: "side-list", role: "group", "aria-label": "Rivals" },
        rivals.slice(0, MOST_RIVALS_LISTED).map(rivalRow),
      ),
      rivals.length > MOST_RIVALS_LISTED && muted(`and ${number(rivals.length - MOST_RIVALS_LISTED)} more`),
    );
    onReach(
      found.lobe(site.place, site.beam?.[0]) ?? rangeM,
      rivals.map((rival) => rival.site),
    );
  }

  function rivalRow({ site: rival, metres }) {
    const detail = [channelsWon(rival), metres !== undefined && distance(metres)].filter(Boolean).join(" · ");
    return button(
      [markIcon(markOf(rival)), h("span", null, named(rival.name ?? rival.id)), muted(detail)],
      () => choose(rival),
      "side-row",
    );
  }

  channels.input.addEventListener("change", showReach);
  showReach();
  return h(
    "div",
    { class: "side-body" },
    h(
      "header",
      null,
      h("h2", { tabindex: -1 }, named(site.name ?? site.id)),
      iconButton("close", "Close this site", () => choose(null)),
    ),
    facts(
      ["Id", site.name && named(site.id)],
      ["Buyer", round.isWhole && named(site.buyer)],
      ["Network", site.network && named(site.network)],
      ["Antenna", site.beam && beamInWords(site.beam)],
    ),
    fates(site).map((fate) => [
      facts([site.block ? "Block" : "Channel", wonChannel(fate)], [round.is_practice ? "Price would be" : "Price", fate.price && `${amount(fate.price)} ${round.currency}`]),
      h("p", null, fate.reason),
      site.block && facts(["Channels", named(site.leases.map(({ channel }) => channel.id).join(", "))]),
      heardFacts(fate),
    ]),
    site.ignored.map((bid) =>
      h("p", { class: "muted" }, `Bids on ${ignoredChannels(bid)} were ignored. ${plain(bid.reason)}`),
    ),
    first && [channels.element, reach],
  );
}
