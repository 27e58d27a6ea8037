// What is wrong with a buyer's packages, what looks like a slip, and what they could cost.
import { named } from "../base/dom.js";
import { count, megahertz, some } from "../base/words.js";
import { withSiteNames } from "./previews.js";

// Between two packages' amounts for one MHz at one site, this is more likely a slipped digit than a wish.
const FAR_TIMES = 8;

export function planOf({ sites }, { mhz, channels }) {
  return { sites, bandwidth_mhz: mhz, channels };
}

export function sitesProblem({ sites }, group) {
  const gone = group.sites.filter((id) => !sites.has(id));
  if (gone.length) return `You have no site here called ${some(gone)}. Take it off.`;
  return group.sites.length ? null : "Choose at least one site.";
}

/** By field: `name`, `width`, `channels` and `amount`. `preview` is there once the rest allows one. */
export function alternativeProblems(desk, group, alternative) {
  const { draft, money, widths, channels, previews } = desk;
  const { id, mhz, typed } = alternative;
  const unknown = (alternative.channels ?? []).filter((one) => !channels.has(one));
  const problems = {
    name: !id.trim() ? "Give it a name." : draft.alternatives.some((other) => other !== alternative && other.id.trim() === id.trim()) && "Another package has this name.",
    width: !widths.has(mhz) && `No adjacent channels add up to ${megahertz(mhz)}.`,
    channels: alternative.channels?.length === 0 ? "Choose some frequencies, or accept any." : unknown.length > 0 && `There is no channel ${some(unknown)} here. Take it off.`,
  };
  const preview = !sitesProblem(desk, group) && !problems.width && !problems.channels && previews.of(planOf(group, alternative));
  const { text, problem } = typed.trim() ? money.read(typed.trim()) : { text: null, problem: "Enter an amount." };
  const most = money.highestBid && preview?.most_leases && money.minor(money.highestBid) * BigInt(preview.most_leases);
  const tooHigh =
    text && most && money.minor(text) > most &&
    `At most ${money.minorInWords(most)}: your highest bid allowed is ${money.inWords(money.highestBid)} a lease, and this could win ${count(preview.most_leases, "lease")}.`;
  return { problems: { ...problems, amount: problem ?? tooHigh }, preview };
}

export function budgetProblem({ draft, money }) {
  return draft.budget.trim() && money.read(draft.budget.trim()).problem;
}

export function shareSite(one, other) {
  return one.sites.some((id) => other.sites.includes(id));
}

/**
 * No winners among these packages add up to more, in the minor unit. Packages that all share sites with one another
 * count once, at the highest of their amounts.
 */
export function mostToPay(money, { packages, budget }) {
  const rivals = [];
  for (const one of packages.toSorted((a, b) => Number(money.minor(b.amount) - money.minor(a.amount)))) {
    const own = rivals.find((set) => set.every((other) => shareSite(one, other)));
    if (own) own.push(one);
    else rivals.push([one]);
  }
  const sum = money.total(rivals.map(([highest]) => highest.amount));
  return budget && money.minor(budget) < sum ? money.minor(budget) : sum;
}

/** The leases that count against a credit limit: each site at its widest package. `widest` is in MHz, by site. */
export function leasesHeld({ sites, widths }, widest) {
  const leases = ([id, mhz]) => Math.min(widths.get(mhz) ?? 0, sites.get(id)?.max_channels ?? Infinity);
  return Object.entries(widest).reduce((sum, site) => sum + leases(site), 0);
}

export function widestBySite(packages) {
  const narrowestFirst = packages.toSorted((one, other) => one.bandwidth_mhz - other.bandwidth_mhz);
  return Object.fromEntries(narrowestFirst.flatMap(({ sites, bandwidth_mhz: mhz }) => sites.map((id) => [id, mhz])));
}

/** For the review. None of these stops the sending. */
export function doubtsAbout({ money, previews, sites }, { packages, budget }) {
  const minor = (one) => money.minor(one.amount);
  // Only compared, so a float will do.
  const rate = (one) => Number(minor(one)) / one.sites.length / one.bandwidth_mhz;
  function doubt(one) {
    const preview = previews.of(one);
    if (preview?.reason) return `it can get no block, so it cannot win. ${withSiteNames(sites, preview.reason)}`;
    if (!minor(one)) return "an amount of zero never wins.";
    if (budget && minor(one) > money.minor(budget)) return "its amount is above your budget, so it cannot win.";
    const isLesser = (other) => !other.channels && other.bandwidth_mhz < one.bandwidth_mhz && other.sites.every((id) => one.sites.includes(id));
    const dearer = packages.find((other) => isLesser(other) && minor(other) > minor(one));
    if (dearer) return ["it asks for more than ", named(dearer.id), ", and offers less."];
    const cheaper = packages.find((other) => minor(other) && rate(one) >= FAR_TIMES * rate(other));
    return cheaper && [`for each site and MHz, it offers ${Math.floor(rate(one) / rate(cheaper))} times as much as `, named(cheaper.id), "."];
  }
  return packages.map((one) => [named(one.id), ": ", doubt(one)]).filter(([, , words]) => words);
}
