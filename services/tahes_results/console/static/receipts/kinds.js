// The kinds of entry. A new kind is one more row here, as it is one more type in the library.
import { h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { compareNames, count, megahertz } from "../base/words.js";
import { muted } from "../ui/parts.js";

/** In a site's bids, it stands for each channel that has no bid of its own. */
export const ANY = "*";

function bidsInWords(bids) {
  const inOrder = Object.entries(bids).sort(([one], [other]) => compareNames(one, other));
  const bid = ([id, text]) => h("span", null, muted(id === ANY ? "any channel" : named(id)), ` ${amount(text)}`);
  return h("span", { class: "beside" }, inOrder.map(bid));
}

function packagesInWords({ packages, budget }) {
  const line = ({ id, sites, bandwidth_mhz: mhz, amount: text }) =>
    h("div", null, named(id), muted(` ${megahertz(mhz)} at ${count(sites.length, "site")} `), amount(text));
  return [packages.map(line), budget && h("div", null, muted("Budget "), amount(budget))];
}

/**
 * `word` names one entry, `subject` goes before its id, and `plural` its routes. `stated` gives the fields that
 * its commitment binds, and `inWords` shows its amounts.
 */
export const KINDS = {
  bid: {
    word: "bid",
    subject: "site",
    plural: "bids",
    stated: (site, buyer, bids) => ({ site, buyer, bids }),
    inWords: bidsInWords,
  },
  ask: {
    word: "ask",
    subject: "channel",
    plural: "asks",
    stated: (channel, seller, ask) => ({ channel, seller, ask }),
    inWords: amount,
  },
  // All of a buyer's packages, with its budget, are one entry.
  packages: {
    word: "package list",
    subject: "packages of",
    plural: "packages",
    stated: (_, buyer, packages) => ({ buyer, packages }),
    inWords: packagesInWords,
  },
};
