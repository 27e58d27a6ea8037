// A cleared round: totals, the map, and tables. The console and the offline report both show this.
import { fill, h, named } from "../base/dom.js";
import { afterFee, feesOf } from "../base/fees.js";
import { amount, fromMinor, placesOf, toMinor } from "../base/money.js";
import { plain } from "../base/wording.js";
import { count, number } from "../base/words.js";
import { SiteMap } from "../map/site-map.js";
import { bandPlanCard, planOf } from "../packages/band-plan.js";
import { headline, packageResults, provenNotice } from "../packages/result.js";
import { card, empty, figures, notice } from "../ui/parts.js";
import { explanation, practiceNotice } from "./explanations.js";
import { interferenceCard } from "./interference.js";
import { legend } from "./legend.js";
import { unpack } from "./model.js";
import { rivalsByChannel } from "./rivals.js";
import { fates, sitePanel, wonChannel } from "./site-panel.js";
import { channelTable, siteTable } from "./tables.js";

/**
 * `terms` has the round's fees. For a round of packages the console adds `bandPlan`, the `viewer`'s id, and the
 * packages that it `sent`.
 */
export function roundView(view, { tiles, signal, loadRivals, terms = {}, bandPlan, viewer, sent }) {
  const round = { ...unpack(view), rivalsOn: rivalsByChannel(loadRivals) };
  const offered = round.channels.filter((channel) => channel.payment || channel.reason);
  if (!round.sites.length && !offered.length && !round.packages.length) {
    const who = round.isWhole ? "Nobody took part" : "You took no part";
    return h("section", { class: "card" }, empty(who, "No bid or ask was in force at the close."));
  }
  const explained = explanation(round.mechanism, [...round.reasons, ...offered.map(({ reason }) => reason)]);
  const { element, choose } = explorer(round, tiles, signal);
  return h(
    "div",
    { class: "stack" },
    round.is_practice && practiceNotice(),
    headline(round),
    totals(round, offered, feesOf(round.is_practice ? {} : terms)),
    provenNotice(round),
    round.advice && notice("note", h("strong", null, "Nothing was traded"), h("p", null, plain(round.advice))),
    !round.isWhole && packageResults(round, sent),
    round.proven !== null && bandPlanCard(bandPlan ?? planOf(round), viewer ?? (round.isWhole ? null : round.sites[0]?.buyer ?? ""), round.is_practice),
    round.isWhole && packageResults(round),
    element,
    round.sites.length > 0 && card(round.isWhole ? "Sites" : "Your sites", null, siteTable(round, choose), explained),
    offered.length > 0 &&
      card(round.isWhole ? "Channels" : "Your channels", null, channelTable(round, offered), !round.sites.length && explained),
    interferenceCard(round, choose),
  );
}

function totals({ sites, isWhole, currency, prices, payments, surplus, is_practice: isPractice }, offered, fees) {
  function netOfFee(role, sum) {
    if (isWhole || !fees[role] || !toMinor(sum)) return null;
    const { label, total } = afterFee(role, toMinor(sum), fees[role]);
    return [label, amount(fromMinor(total, placesOf(sum))), currency];
  }
  const would = isPractice ? "would " : "";
  const share = (rows, test) => [number(rows.filter(test).length), `of ${number(rows.length)}`];
  const [hasSites, hasChannels] = [sites, offered].map((rows) => isWhole || rows.length > 0);
  return figures(
    hasSites && [isPractice ? "Sites that would win" : "Sites with a lease", ...share(sites, (site) => site.leases.length)],
    hasChannels && [isPractice ? "Channels that would sell" : "Channels sold", ...share(offered, (channel) => channel.payment)],
    hasSites && [isPractice ? "Prices would total" : isWhole ? "Buyers pay" : "You pay", amount(prices), currency],
    netOfFee("buyer", prices),
    hasChannels && [`${isWhole ? "Sellers" : "You"} ${would}receive`, amount(payments), currency],
    netOfFee("seller", payments),
    isWhole && ["Surplus", amount(surplus), currency],
  );
}

/** The map, beside the legend or the chosen site. Without coordinates there is only the chosen site. */
function explorer(round, tiles, signal) {
  const unplaced = round.sites.filter((site) => site.lat == null).length;
  const describe = (site) => [
    h("strong", null, named(site.name ?? site.id)),
    site.name && named(site.id),
    fates(site).map((fate) => [wonChannel(fate), fate.price && h("span", null, `${amount(fate.price)} ${round.currency}`)]),
  ];
  const onPick = (site) => show(site, false);
  const map =
    unplaced < round.sites.length &&
    new SiteMap({ sites: round.sites, zones: round.zones, tiles, signal, describe, onPick });
  const note =
    unplaced > 0 &&
    h("p", { class: "muted side-note" }, `Not on a map, for want of coordinates: ${count(unplaced, "site")}.`);
  const atRest = [map && legend(round, map), note];
  const side = h("aside", { class: "side", "aria-label": "About the map" }, atRest);
  const element = h(
    "section",
    { class: map ? "card explorer" : "card", hidden: !round.sites.length },
    map?.element,
    side,
  );

  function show(site, shouldShow) {
    const onReach = (rangeM, rivals) => map && map.choose(site, { rangeM, rivals, shouldShow });
    fill(side, site ? sitePanel(round, site, { onReach, choose }) : atRest).scrollTop = 0;
    if (map && !site) map.choose(null);
  }

  function choose(site) {
    show(site, true);
    if (!site) return;
    side.querySelector("h2").focus({ preventScroll: true });
    element.scrollIntoView({ block: "nearest" });
  }

  return { element, choose };
}
