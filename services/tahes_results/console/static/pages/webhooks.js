// A participant's webhooks. The operator sees everybody's, and their health.
import { getAll, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { may, session } from "../base/session.js";
import { number } from "../base/words.js";
import { plain } from "../base/wording.js";
import { webhookHealth } from "../operator/webhook-health.js";
import { openDialog, secretStep } from "../ui/dialog.js";
import { field } from "../ui/fields.js";
import { liveTable } from "../ui/live.js";
import { button, card, empty, icon, muted, pageHead } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { webhookBadge } from "./webhook.js";

const REFRESH_MS = 5000;
const MOST_ROWS = 2000;

export function webhooksPage(signal) {
  const { isOperator } = session;
  const rows = liveTable(
    signal,
    () => getAll(isOperator ? "/v1/all-webhooks" : "/v1/webhooks", MOST_ROWS),
    table(),
    REFRESH_MS,
  );
  const controls = may("administer") && button([icon("plus"), "Add a webhook"], () => addWebhook(rows.refresh), "primary");
  return [
    pageHead({
      title: "Webhooks",
      below: "Each is sent a signed message when a round opens, closes or ends.",
      controls,
    }),
    isOperator && webhookHealth(signal),
    card(isOperator ? "Everybody's webhooks" : "Your webhooks", null, rows.element),
  ];
}

function table() {
  const link = (hook) => [
    h("a", { href: `#/webhooks/${hook.id}` }, named(hook.url)),
    h("small", null, named(hook.description)),
  ];
  const total = (title, name) => ({
    title,
    style: "number",
    value: (hook) => hook[name],
    cell: (hook) => number(hook[name]),
  });
  const columns = [
    { title: "Address", value: (hook) => hook.url, cell: link },
    session.isOperator && {
      title: "Owner",
      value: (hook) => hook.owner,
      cell: ({ owner }) => (owner ? named(owner) : muted("Operator")),
    },
    {
      title: "State",
      value: (hook) => hook.state,
      cell: (hook) => [webhookBadge(hook), hook.state !== "active" && h("small", null, plain(hook.last_error ?? ""))],
    },
    total("Pending", "pending"),
    total("Given up", "failed"),
    { title: "Last delivered", cell: (hook) => time(hook.last_delivered_at) || muted("Never") },
  ];
  const whenEmpty = empty("No webhooks yet", "Add one to have results sent to your own system.");
  return new Table({
    label: "Webhooks",
    columns,
    whenEmpty,
    search: (hook) => [hook.url, hook.owner, hook.state, hook.description],
  });
}

function addWebhook(refresh) {
  const url = field("Address", { type: "url", required: true, placeholder: "https://" });
  const description = field("Description (optional)", { maxlength: 200 });
  async function submit() {
    const { secret } = await send("POST", "/v1/webhooks", { url: url.value, description: description.value });
    refresh();
    return secretStep("The webhook's secret", "Your system needs it to check each message's signature.", secret);
  }
  openDialog({ title: "Add a webhook", content: [url.element, description.element], verb: "Add", submit });
}
