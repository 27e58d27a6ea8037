// Sends entries, and finds out what became of them even if the reply is lost.
//
// A request is remembered from before it leaves until the server has answered it. Sending it again is safe: its id
// makes a repeat come back with the first receipt, and it names the entries that it replaces, so it cannot undo
// anything newer.
import { newRequestId, send } from "../base/api.js";
import { keep, recall, session } from "../base/session.js";
import { takeReceipt } from "../receipts/amounts.js";
import { KINDS } from "../receipts/kinds.js";
import { draftNames, keepDraft } from "./drafts.js";

const RETRY_MS = 3000;
// A batch of more entries is given longer to be answered.
const FEW = 500;
const TOO_LATE = ["round_closed", "round_cancelled"];
const inFlight = new Set();
const news = new EventTarget();

function own(list) {
  return Object.values(recall(list) ?? {}).filter((one) => one?.participant === session.identity?.id);
}

/** Each list has at most one item for a draft. With no `item`, it is removed. */
function note(list, draft, item = undefined) {
  keep(list, { ...recall(list), [draft]: item && { ...item, draft, participant: session.identity.id } });
  news.dispatchEvent(new Event("change"));
}

/** The requests whose reply was lost, each with its `round`, its `region` and `what` it changes, in words. */
export function doubts() {
  return own("requests").filter(({ isLost }) => isLost);
}

/** Whether this draft has been sent, and no answer has come. It must not be edited meanwhile. */
export function isUnanswered(draft) {
  return own("requests").some((request) => request.draft === draft);
}

/** What became of changes while their sender was not looking: `{draft, tone, words, round, region}`. */
export function outcomes() {
  return own("outcomes");
}

export function dismiss(draft) {
  note("outcomes", draft);
}

/** `listen` is called when `doubts` or `outcomes` may have changed. */
export function onChange(signal, listen) {
  news.addEventListener("change", listen, { signal });
}

/** `listen` gets `{draft, receipt}` when a request is answered. A refused one has no receipt. */
export function onSettled(signal, listen) {
  news.addEventListener("settled", (event) => listen(/** @type {CustomEvent} */ (event).detail), { signal });
}

/**
 * `changes` has amounts, or null to withdraw, by id, and `replaces` the commitments that the page showed. All count
 * or none. It gives the receipt; or null if the reply was lost or the round was over, which the banner then says.
 */
export function sendChanges(venue, kind, { changes, replaces, what }) {
  const { round, region } = venue;
  const [draft, url] = [venue.draftName + kind, `${venue.consoleUrl}/changes`];
  const request = { draft, url, round, region, kind, changes, replaces, what, id: newRequestId() };
  dismiss(draft);
  note("requests", draft, request);
  return attempt(request);
}

/** Sends again each request that has no answer, as after a reload. */
export function settleDoubts() {
  for (const request of own("requests")) if (!inFlight.has(request.id)) attempt({ ...request, isLost: true });
}

async function attempt(request) {
  const { draft, url, round, region, kind, changes, replaces, what, id, isLost } = request;
  const tell = (tone, words) => note("outcomes", draft, { tone, words, round, region });
  const settle = (receipt) => {
    note("requests", draft);
    news.dispatchEvent(new CustomEvent("settled", { detail: { draft, receipt } }));
    return receipt;
  };
  const sender = session.identity.id;
  inFlight.add(id);
  try {
    // No sequence is sent: one from the clock would outrank those of the participant's own system, and lock it out.
    const reply = await send("POST", url, { [KINDS[kind].plural]: changes, replaces, request_id: id }, { isBulk: Object.keys(changes).length > FEW });
    const receipt = await takeReceipt(reply, request, changes);
    if (session.identity?.id !== sender) return null;
    keepDraft(draft);
    if (isLost) tell("good", `Your change to ${what} counted. Its receipt is under Receipts.`);
    return settle(receipt);
  } catch (error) {
    // Once signed out, nothing may be written. A request that is still remembered is sent again at the next sign-in.
    if (session.identity?.id !== sender) return null;
    if (error.status === 0 || error.status >= 500 || (isLost && error.status === 429)) {
      note("requests", draft, { ...request, isLost: true });
      setTimeout(settleDoubts, RETRY_MS);
      return null;
    }
    const isLate = TOO_LATE.includes(error.code);
    if (isLate) keepDraft(draft);
    if (isLate || isLost) tell("bad", `Your change to ${what} does not count. ${error.message}`);
    settle(null);
    if (isLate || isLost) return null;
    throw error;
  } finally {
    inFlight.delete(id);
  }
}

/** For a round that can no longer take them. What was sent, and has no answer yet, may still have counted. */
export function dropUnsent({ draftName, round, region }) {
  const unsent = draftNames().filter((name) => name.startsWith(draftName) && !isUnanswered(name));
  const words = "Bidding is over, so the changes that you had not sent do not count.";
  for (const name of unsent) keepDraft(name);
  if (unsent.length && !outcomes().some(({ draft, tone }) => draft === unsent[0] && tone === "bad")) {
    note("outcomes", unsent[0], { tone: "bad", words, round, region });
  }
  return unsent.length > 0;
}
