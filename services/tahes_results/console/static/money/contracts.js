// Contracts: who leased from whom, the agreement to print, and the table for a lease notice.
import { getAll, path, save, withQuery } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { session } from "../base/session.js";
import { band, count, some } from "../base/words.js";
import { roundLink, term } from "../pages/round-parts.js";
import { acting, openDialog } from "../ui/dialog.js";
import { liveTable } from "../ui/live.js";
import { actions, badge, button, card, empty, facts, icon, notice, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { detailFacts } from "./details.js";

const MOST_ROWS = 2000;

function nameAndId({ id, legal_name: name }) {
  return [named(name ?? id), name && h("small", null, named(id))];
}

export function contractsPage(signal) {
  const party = (title, side) => ({
    title,
    value: (one) => one[side].legal_name ?? one[side].id,
    cell: (one) => nameAndId(one[side]),
  });
  const columns = [
    party("Buyer", "buyer"),
    party("Seller", "seller"),
    {
      title: "Channels",
      cell: (one) => [
        named(some(one.channels.map(({ id }) => id))),
        h("small", null, `${count(one.lease_count, "lease")} at ${count(one.site_count, "site")}`),
      ],
    },
    { title: "Region", value: (one) => one.region, cell: (one) => roundLink(one.round, one.region) },
    { title: "Term", value: (one) => Date.parse(one.starts_at), cell: (one) => term(one.starts_at, one.ends_at) },
    {
      title: "Lease notice",
      value: (one) => one.notice_lacks.length,
      cell: ({ notice_lacks: { length } }) =>
        length ? badge("note", `${count(length, "fact")} missing`) : badge("good", "Filled in"),
    },
    { title: "", cell: (one) => rowButton("Open", `${one.buyer.id} and ${one.seller.id}`, () => showContract(one)) },
  ];
  const why = session.isOperator
    ? "A binding round makes one for each buyer and seller that traded."
    : "You see yours from rounds in which the operator names the parties to each other.";
  const table = new Table({
    label: "Contracts",
    columns,
    search: ({ id, buyer, seller }) => [id, buyer.id, buyer.legal_name, seller.id, seller.legal_name],
    whenEmpty: empty("No contracts", why),
  });
  const rows = liveTable(signal, () => getAll("/v1/contracts?brief=true", MOST_ROWS), table);
  const below = "Each is all that one buyer leased from one seller in one round.";
  return [pageHead({ title: "Contracts", below }), card("Contracts", null, rows.element)];
}

function showContract(contract) {
  const { id, round, buyer, seller, channels, price, currency, notice_lacks: lacks } = contract;
  const file = (words, name, url) =>
    button(
      [icon("download"), words],
      acting(() => save(name, url)),
      "small",
    );
  const url = (query) => withQuery(path`/v1/contracts/${id}`, query);
  const agreement = (words, side) =>
    file(words, `agreement-${id}${side ? `-${side}` : ""}.html`, url({ format: "html", side }));
  const everyLessee = withQuery("/v1/contracts", { round, format: "xlsx" });
  const channel = (one) =>
    h(
      "div",
      null,
      named(one.id),
      " ",
      band(one),
      [one.licence, one.area].map((text) => text && [", ", named(text)]),
    );
  const part = (title, ...content) => [h("h3", null, title), content];
  const content = [
    part(
      "Agreement to print",
      actions(
        session.isOperator
          ? [agreement("The buyer's copy", "buyer"), agreement("The seller's copy", "seller")]
          : agreement("Agreement"),
      ),
    ),
    part(
      "Lease notice",
      lacks.length > 0 &&
        notice("note", `A CBRS lease notice also needs ${lacks.join(", ")}. Add them to the table yourself.`),
      actions(
        file("CSV", `lease-notice-${id}.csv`, url({ format: "csv" })),
        file("Excel", `lease-notice-${id}.xlsx`, url({ format: "xlsx" })),
        seller.id === session.identity.id &&
          file("All your lessees in this round", `lease-notice-${round}.xlsx`, everyLessee),
      ),
    ),
    part("Buyer", detailFacts({ legal_name: buyer.id, ...buyer })),
    part("Seller", detailFacts({ legal_name: seller.id, ...seller })),
    part(
      "What is leased",
      facts(["Channels", channels.map(channel)], ["Price, before any fee", price && `${amount(price)} ${currency}`]),
    ),
  ];
  openDialog({ title: ["Contract of ", named(buyer.id), " and ", named(seller.id)], content });
}
