// What a participant must see on every page: a suspension, a change that is in doubt, and what became of one.
import { get, path } from "../base/api.js";
import { fill, h } from "../base/dom.js";
import { session } from "../base/session.js";
import { dayAndTime } from "../base/words.js";
import { live } from "../ui/live.js";
import { button, notice } from "../ui/parts.js";
import { dismiss, doubts, onChange, outcomes, settleDoubts } from "./sending.js";

const REFRESH_MS = 10_000;

/** `showAgain` draws the page anew, for when a suspension begins or ends. */
export function banner(signal, showAgain) {
  const sent = h("div", { class: "stack banner" });
  let drawn;
  function draw() {
    const text = JSON.stringify([doubts(), outcomes()].map((all) => all.map(({ draft, words }) => [draft, words])));
    if (text !== drawn) fill(sent, doubts().map(doubtNotice), outcomes().map(outcomeNotice));
    drawn = text;
  }
  function follow(identity) {
    if (identity.suspended_at === session.identity.suspended_at) return;
    session.identity = identity;
    showAgain();
  }
  onChange(signal, draw);
  draw();
  settleDoubts();
  live(signal, () => get("/v1/me"), follow, REFRESH_MS);
  return [session.identity.suspended_at && suspension(session.identity), sent];
}

function suspension({ suspended_at: at, suspension_reason: reason }) {
  return notice(
    "bad",
    h("strong", null, `The operator suspended you on ${dayAndTime(at)}`),
    reason && h("p", null, "The reason given: ", h("bdi", null, reason)),
    h("p", null, "Your bids and asks were withdrawn, and you can send no more until the operator resumes you. Your leases and your account stay."),
  );
}

function place({ round, region }) {
  return round
    ? h("a", { href: path`#/rounds/${round}` }, `Round in ${region}`)
    : h("a", { href: path`#/standing/${region}` }, `Standing in ${region}`);
}

function doubtNotice(request) {
  const words = `No answer came, so your change to ${request.what} may or may not have counted. Keep this tab open: it sends the change again until the server answers. It cannot count twice.`;
  return notice("bad", h("p", null, place(request), ": ", words), button("Try now", settleDoubts, "small"));
}

function outcomeNotice(outcome) {
  const close = button("Dismiss", () => dismiss(outcome.draft), "small");
  return notice(outcome.tone, h("p", null, place(outcome), ": ", outcome.words), close);
}
