// What became of each package, why a buyer pays what it pays, and whether the search was finished.
import { h, named } from "../base/dom.js";
import { plain } from "../base/wording.js";
import { compareNames, count, megahertz, mhzRange, some } from "../base/words.js";
import { asPractice } from "../round/explanations.js";
import { badge, card, notice } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";

const MOST_NAMED = 3;

export function provenNotice({ proven }) {
  if (proven !== false) return null;
  const words =
    "These are the best winners and prices that it had found. It could not prove that none are better, so a slightly different bid might have done better. " +
    "The rest still holds: no buyer pays more than it bid, no seller gets less than it asked, and the winners can all be on the air together.";
  return notice("note", h("strong", null, "The search ran out of time"), h("p", null, words));
}

/** For a buyer: what it won, and in one sentence why it pays what it pays. */
export function headline(round) {
  if (round.isWhole || !round.packages.length) return null;
  const won = round.packages.filter((one) => one.won);
  if (!won.length) {
    const rest = round.sites.some(({ leases }) => leases.length) ? "" : ", and you pay nothing";
    return notice("note", h("strong", null, `None of your packages ${round.is_practice ? "would win" : `won${rest}`}`), h("p", null, "The reason for each is below."));
  }
  const blocks = some(won.map((one) => `${mhzRange(one)} at ${count(one.sites.length, "site")}`), MOST_NAMED);
  return notice("good", h("strong", null, `You ${round.is_practice ? "would win" : "won"} ${blocks}`), h("p", null, reasonOf(round, won[0])));
}

function reasonOf(round, { reason }) {
  return plain(round.is_practice ? asPractice(reason) : reason);
}

/** `sent` is the viewer's own entry, if a receipt in this browser shows its amounts. */
export function packageResults(round, sent) {
  if (!round.packages.length) return null;
  const names = new Map(round.sites.map(({ id, name }) => [id, name]));
  const amounts = new Map(sent?.packages.map((one) => [one.id, one.amount]));
  const rows = round.packages.map((one) => ({ ...one, amount: amounts.get(one.id) }));
  rows.sort((one, other) => other.won - one.won || compareNames(one.buyer, other.buyer) || compareNames(one.id, other.id));
  const wanted = ({ bandwidth_mhz: mhz, sites }) => [
    `${megahertz(mhz)} at ${count(sites.length, "site")}`,
    h("small", null, named(some(sites.map((id) => names.get(id) ?? id), MOST_NAMED))),
  ];
  const fate = (one) => (one.won ? badge("good", `${round.is_practice ? "Would win" : "Won"} ${mhzRange(one)}`) : badge("off", round.is_practice ? "Would lose" : "Lost"));
  const columns = [
    { title: "Package", value: (one) => one.id, cell: (one) => named(one.id) },
    round.isWhole && { title: "Buyer", value: (one) => one.buyer, cell: (one) => named(one.buyer) },
    { title: "For", value: (one) => one.bandwidth_mhz * one.sites.length, cell: wanted },
    { title: "Result", value: (one) => one.low_mhz, cell: fate },
    sent && moneyColumn("You bid", "amount", round.currency),
    moneyColumn(round.is_practice ? "Price would be" : "Price", "price", round.currency),
    { title: round.isWhole ? "What its buyer is told" : "Why", style: "prose", value: (one) => reasonOf(round, one) },
  ];
  const filters = [
    ["All packages", () => true],
    ["Winners", (one) => one.won],
    ["Losers", (one) => !one.won],
  ];
  const table = new Table({ label: "Packages", columns, filters: round.isWhole ? filters : null, search: (one) => [one.id, one.buyer, ...one.sites] }, rows);
  const proof = round.proven && h("div", { class: "explanation" }, "The search finished: it proved that no other choice of winners does better by the auction's rules.");
  return card(round.isWhole ? "Packages" : "Your packages", null, table.element, proof);
}
