// A round's rules and reasons in everyday words.
import { h } from "../base/dom.js";
import { facts, notice } from "../ui/parts.js";

const PRICES = {
  packages:
    "A buyer pays its share of the sellers' asks, plus the value that other buyers lost because it won. Its own amounts decide whether it wins, and how its price is split among its packages and sites. The sellers are paid all of it, and no channel less than its ask.",
  vickrey:
    "A buyer's prices come to a minimum for each lease, plus what its wins took away from other buyers. None is above its bid.",
  clock:
    "Prices rise until the sites that are left can share a channel and cover its seller. A winner's price is where the rise stopped, not its bid.",
  tahes:
    "Sites that can share a channel bid as a group. Each winning group's price is the bid of a group that just missed out, split equally among its sites.",
};
const WORDS = [
  ["Reserve", "The lowest price at which a site can have the channel."],
  ["Guide price", "A price that the operator gave the channel before the round."],
  ["Rival", "A site so near that the two cannot use one channel."],
  ["Pool", "The sites that were put forward for a channel, before any bid was read."],
  ["Contest", "The price rises among rivals until enough of them have left."],
  ["Floor", "One price for all the sites on a channel, raised until it covers the seller."],
  ["Seat", "Room for one more site on a channel."],
  ["Going rate", "A price for a seat, taken from other bids in the round."],
  ["Plan", "A part of a large crowd of rivals. The winners all come from one plan."],
  ["Group", "Sites that can share a channel, and that win or lose together."],
  ["Network", "Sites of one buyer that manage their own interference."],
];

export function practiceNotice() {
  const words = " It has no lease term, so it grants no lease and nothing is owed. It shows what would have happened.";
  return notice("note", h("p", null, h("strong", null, "This round binds nobody."), words));
}

/** A reason from a round that binds nobody. */
export function asPractice(reason) {
  return reason.replace(/(?<=\b(?:site|it|group) )pays\b/g, "would pay").replace(/\bYou pay\b/, "You would pay");
}

/** How the prices came about, and the meaning of each word of the trade that these reasons use. */
export function explanation(mechanism, reasons) {
  const text = reasons.join(" ").replace(/'[^' ]*'/g, "");
  const used = WORDS.filter(([word]) => new RegExp(`\\b${word}`, "i").test(text));
  return h("div", { class: "explanation" }, h("p", null, PRICES[mechanism]), used.length > 0 && facts(...used));
}
