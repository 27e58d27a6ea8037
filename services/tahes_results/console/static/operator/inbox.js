// All that waits for the operator's decision, and its count in the menu.
import { applicationsCard } from "../applications/inbox.js";
import { get } from "../base/api.js";
import { fill, h } from "../base/dom.js";
import { proposalsCard } from "../proposals/deciding.js";
import { live } from "../ui/live.js";
import { pageHead } from "../ui/parts.js";

const REFRESH_MS = 15_000;
const MOST_COUNTED = 99;
// `card(signal, onChange)` loads itself, and the list at `url` has what waits.
const KINDS = [
  { card: proposalsCard, url: "/v1/proposals?state=waiting" },
  { card: applicationsCard, url: "/v1/applications?state=waiting" },
];

let counter;

export function inboxCount(signal) {
  const element = h("span", { class: "waiting" });
  const load = async () => (await Promise.all(KINDS.map(({ url }) => get(`${url}&limit=${MOST_COUNTED + 1}`)))).flatMap((page) => page.items).length;
  const draw = (count) => void fill(element, count > 0 && [count > MOST_COUNTED ? `${MOST_COUNTED}+` : count, h("span", { class: "unseen" }, " waiting")]);
  counter = live(signal, load, draw, REFRESH_MS);
  return element;
}

export function inboxPage(signal) {
  const head = pageHead({ title: "Inbox", below: "Nothing here changes anything until you approve it." });
  return [head, KINDS.map(({ card }) => card(signal, () => counter.refresh()))];
}
