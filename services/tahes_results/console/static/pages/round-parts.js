// How a round is named and shown wherever it is listed.
import { countdown, time } from "../base/clock.js";
import { h } from "../base/dom.js";
import { session } from "../base/session.js";
import { dayAndTime, duration } from "../base/words.js";
import { badge, empty, icon } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const STATES = {
  open: ["open", "Open"],
  closed: ["busy", "Closed"],
  grouped: ["busy", "Grouped"],
  matched: ["busy", "Matched"],
  cleared: ["good", "Cleared"],
  cancelled: ["off", "Cancelled"],
  failed: ["bad", "Failed"],
};

export function isWorking(round) {
  return STATES[round.state][0] === "busy";
}

function shownState(round) {
  return STATES[isWorking(round) && !session.isOperator ? "closed" : round.state];
}

export function stateBadge(round) {
  const practice = !round.lease_ends_at && badge("note", "Binds nobody");
  return h("span", { class: "beside" }, badge(...shownState(round)), practice);
}

export function roundLink(id, words = id, attributes = {}) {
  return h("a", { href: `#/rounds/${id}`, ...attributes }, words);
}

export function regionLink(id) {
  return h("a", { href: `#/regions/${id}` }, id);
}

/** The state as an icon alone, for a row of them. */
export function stateLink(round) {
  const [tone, words] = shownState(round);
  const title = `${words}: the round of ${dayAndTime(round.opens_at)}${round.lease_ends_at ? "" : ", which binds nobody"}`;
  return roundLink(round.id, icon(tone), { class: `badge ${tone}`, title, "aria-label": title });
}

/** What happens next, or what happened last. */
export function timing(round) {
  if (round.state === "open") return ["Closes ", countdown(round.closes_at)];
  return isWorking(round) ? ["Closed ", time(round.closed_at)] : time(round.finished_at);
}

export function timeToClear({ state, closed_at: closed, finished_at: finished }) {
  return state === "cleared" ? duration((Date.parse(finished) - Date.parse(closed)) / 1000) : "";
}

export function roundTable(pageSize) {
  const columns = [
    { title: "Round", cell: (round) => roundLink(round.id) },
    {
      title: "State",
      cell: (round) => h("span", { class: "beside" }, stateBadge(round), h("span", null, timing(round))),
    },
    { title: "Opened", cell: (round) => time(round.opens_at) },
    { title: "Lease term", cell: (round) => term(round.lease_starts_at, round.lease_ends_at) },
    session.isOperator && { title: "Cleared in", style: "number", cell: timeToClear },
  ];
  return new Table({ label: "Rounds", columns, pageSize, whenEmpty: empty("No rounds yet") });
}

export function term(startsAt, endsAt) {
  return endsAt && [time(startsAt), " to ", time(endsAt)];
}
