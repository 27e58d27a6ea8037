// What the operator's keys have changed, or tried to.
import { getAll } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { labelOf, valueInWords } from "../base/field-names.js";
import { keyName } from "../pages/keys.js";
import { liveTable } from "../ui/live.js";
import { badge, card, empty, pageHead } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const MOST_ROWS = 2000;
const UNTOLD = /^(expected_preview|add_participants|refuse_duplicates|replace_named_exclusions)$/;
const ONLY_LOOKS = /\/files\/|dry_run=true/;
// A star stands for an id. The first that fits is taken.
const ACTIONS = Object.entries({
  "POST console/regions/*/files/*": "Read a file",
  "POST regions/*/import?dry_run=true": "Try an import",
  "POST regions/*/import": "Import sites, channels or zones",
  "POST applications/*/approve": "Approve an application",
  "POST applications/*/refuse": "Refuse an application",
  "POST participants/*/mailed-invitations": "Mail an invitation",
  "PUT mail/address": "Set an e-mail address",
  "PATCH mail/address": "Choose notices",
  "DELETE mail/address": "Stop e-mail",
  "POST mail/test": "Send a test message",
  "POST mail/retry": "Try all mail again",
  "DELETE mail/messages/*": "Drop a message",
  "POST regions/*/rounds": "Open a round",
  "PUT regions/*/schedule": "Set a schedule",
  "DELETE regions/*/schedule": "Remove a schedule",
  "POST regions/*/schedule/pause": "Pause a schedule",
  "POST regions/*/schedule/resume": "Resume a schedule",
  "PUT regions/*/sites/*": "Set a site",
  "PATCH regions/*/sites/*": "Change a site",
  "PATCH regions/*/channels/*": "Change a channel",
  "POST regions/*/proposals/*/approve": "Approve a proposal",
  "POST regions/*/proposals/*/refuse": "Refuse a proposal",
  "PUT regions/*/trusted/*": "Trust a participant",
  "DELETE regions/*/trusted/*": "Stop trusting a participant",
  "DELETE regions/*/sites/*": "Retire a site",
  "PUT regions/*/channels/*": "Set a channel",
  "DELETE regions/*/channels/*": "Retire a channel",
  "PUT regions/*": "Set up a region",
  "PATCH regions/*": "Change a region",
  "DELETE regions/*": "Retire a region",
  "PUT regions/*/channels/*/posted-price": "Set a posted price",
  "DELETE regions/*/channels/*/posted-price": "Take away a posted price",
  "POST rounds/*/close": "Close a round",
  "POST rounds/*/cancel": "Cancel a round",
  "POST rounds/*/extend": "Extend a round",
  "POST rounds/*/retry": "Retry a round",
  "POST rounds/*/leases/*/end": "End a lease",
  "POST rounds/*/leases/*/refund": "Refund a lease",
  "POST rounds/*/won-packages/*/*/end": "End a package",
  "DELETE rounds/*/*/*": "Take out of a round",
  "POST participants": "Add a participant",
  "POST participants/*/invitations": "Invite",
  "POST participants/*/suspend": "Suspend a participant",
  "POST participants/*/resume": "Resume a participant",
  "POST participants/*/postings": "Post to an account",
  "POST participants/*/accounts/*/lines/*/reverse": "Undo a posting",
  "PUT participants/*/limits/*": "Set limits",
  "PATCH participants/*/limits/*": "Set limits",
  "PUT participants/*/details": "Change a participant's details",
  "PUT operator/details": "Change the operator's details",
  "POST participants/*/keys": "Make a key",
  "POST participants/*/keys/*/rotate": "Replace a key",
  "DELETE participants/*/keys/*": "Revoke a key",
  "POST participants/*/key": "Replace the main key",
  "DELETE participants/*/key": "Revoke every key",
  "POST participant-batches": "Add participants",
  "POST participant-batches/retire": "Retire participants",
  "POST webhooks": "Add a webhook",
  "PATCH webhooks/*": "Change a webhook",
  "DELETE webhooks/*": "Delete a webhook",
  "POST webhooks/*/test": "Test a webhook",
  "POST webhooks/*/secret": "Replace a webhook's secret",
  "POST webhooks/*/replay": "Send messages again",
  "POST webhooks/*/messages/*/replay": "Send a message again",
  "POST operator/keys": "Make a staff key",
  "DELETE operator/keys/*": "Revoke a staff key",
  "DELETE participants/*": "Retire a participant",
}).map(([route, words]) => {
  const pattern = route.replace(" ", " /v1/").replace("?", "\\?").replaceAll("*", "([^/?]+)");
  return { pattern: new RegExp(`^${pattern}(?:\\?|$)`), words };
});

function request(action) {
  return `${action.method} ${action.path}`;
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Gives what was done, the ids that it was done to, and the values that were sent. */
function inWords(action) {
  const known = ACTIONS.find(({ pattern }) => pattern.test(request(action)));
  const ids = known ? request(action).match(known.pattern).slice(1) : action.path.split("?")[0].split("/").slice(2);
  const values = Object.entries(action.details).filter(
    ([name, value]) => !UNTOLD.test(name) && !(action.path.includes("/import") && [null, "no"].includes(value)),
  );
  return [
    known?.words ?? "Another change",
    ids.map(decoded).join(" / "),
    values.map(([name, value]) => `${labelOf(name)}: ${valueInWords(value)}`).join(" · "),
  ];
}

function actionCell(action) {
  const [words, ids, values] = inWords(action);
  return [words, ids && [": ", named(ids)], values && h("small", null, named(values))];
}

function outcome({ status }) {
  if (status === null) return ["off", "No answer"];
  return status < 400 ? ["good", "Done"] : ["bad", `${status < 500 ? "Refused" : "Failed"} (${status})`];
}

export function logPage(signal) {
  const columns = [
    { title: "Action", cell: actionCell },
    { title: "When", value: (one) => one.number, cell: (one) => time(one.at) },
    { title: "Key", value: (one) => one.key_name, cell: (one) => [named(keyName(one.key_name)), h("small", null, one.address)] },
    { title: "Outcome", value: (one) => one.status, cell: (one) => badge(...outcome(one)) },
  ];
  const filters = [
    ["Changes", (one) => !ONLY_LOOKS.test(one.path)],
    ["With previews", () => true],
    ["Not done", (one) => outcome(one)[0] !== "good"],
  ];
  const search = (one) => [...inWords(one), keyName(one.key_name), one.address];
  const table = new Table({
    label: "Log",
    columns,
    filters,
    search,
    pageSize: 25,
    whenEmpty: empty("Nothing has been changed yet"),
  });
  const below = "Each change that a key of the operator's made or tried, the latest first.";
  const rows = liveTable(signal, () => getAll("/v1/operator-log", MOST_ROWS), table);
  return [pageHead({ title: "Log", below }), card("Actions", null, rows.element)];
}
