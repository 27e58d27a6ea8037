// The applications in the operator's inbox.
import { getAll, path, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { may } from "../base/session.js";
import { participantLink } from "../operator/turnout.js";
import { acting, openDialog, toast } from "../ui/dialog.js";
import { amountField, checkbox, choice, field, reading, reasonField, valuesOf } from "../ui/fields.js";
import { liveTable } from "../ui/live.js";
import { badge, card, empty, facts, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const REFRESH_MS = 5000;
const STATES = { waiting: ["open", "Waiting"], approved: ["good", "Approved"], refused: ["off", "Refused"] };

export function applicationsCard(signal, onChange = () => {}) {
  const refresh = () => Promise.all([rows.refresh(), onChange()]);
  const isWaiting = (one) => one.state === "waiting";
  const controls = (one) =>
    isWaiting(one) && may("operate")
      ? rowButton("Review", one.name, acting(() => review(one, refresh)))
      : rowButton("View", one.name, () => openDialog({ title: titleOf(one), content: factsOf(one) }));
  const columns = [
    { title: "Applicant", value: (one) => one.name, cell: (one) => [named(one.name), h("small", null, one.email)] },
    { title: "Organisation", value: (one) => one.details.legal_name ?? "", cell: (one) => named(one.details.legal_name) },
    { title: "Applied", value: (one) => one.created_at, cell: (one) => time(one.created_at) },
    {
      title: "State",
      value: (one) => one.state,
      cell: (one) => [badge(...STATES[one.state]), one.participant && h("small", null, participantLink(one.participant))],
    },
    { title: "", cell: controls },
  ];
  const whenEmpty = empty("No applications", "Anybody can apply while a region is public and e-mail is set up.");
  const search = (one) => [one.name, one.email, one.details.legal_name ?? ""];
  const table = new Table({ label: "Applications", columns, whenEmpty, search });
  const load = async () => (await getAll("/v1/applications")).sort((a, b) => +isWaiting(b) - +isWaiting(a));
  const rows = liveTable(signal, load, table, REFRESH_MS);
  return card("Applications", null, rows.element);
}

function titleOf(one) {
  return ["The application of ", named(one.name)];
}

function factsOf({ email, details, reason, decided_by: decidedBy }) {
  const all = [
    ["E-mail (confirmed)", email],
    ["Legal name", details.legal_name],
    ["Postal address", details.address],
    ["Telephone", details.phone],
    ["Registration number", details.registration_id],
    ["Real party in interest", details.real_party],
    ["Its registration number", details.real_party_registration_id],
    ["Decided by", decidedBy],
    ["Reason", reason],
  ];
  return facts(...all.map(([label, text]) => [label, text && named(text)]));
}

/** An amount that must be typed, or waived with a tick. */
function limitField(label, hint, waiver) {
  const [amount, waived] = [amountField(label, { required: true }, hint), checkbox(waiver)];
  waived.input.addEventListener("change", () => (amount.input.disabled = waived.value));
  const typed = reading(amount, String);
  return {
    element: h("div", { class: "stack tight-stack" }, amount.element, waived.element),
    input: amount.input,
    get value() {
      return waived.value ? null : typed.value;
    },
  };
}

function suggestedId({ name, details }) {
  const words = (details.legal_name ?? name).toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  return words.slice(0, 4).join("-").slice(0, 40);
}

async function review(one, refresh) {
  const decide = (verb, body) => send("POST", path`/v1/applications/${one.id}/${verb}`, body).finally(refresh);
  const regions = (await getAll("/v1/regions")).sort((a, b) => +Boolean(b.public) - +Boolean(a.public));
  const currencies = [...new Set(regions.map((region) => region.currency))];
  const fields = {
    participant: field("Name in the market", { required: true, value: suggestedId(one) }, "It cannot be changed later."),
    currency: reading(choice("Currency of the limits", currencies.map((code) => [code, code]), currencies[0]), String),
    max_bid: limitField("Highest bid", "The most that one bid may be.", "No highest bid"),
    credit_limit: limitField("Credit limit", "The most that it may owe, with what its bids could cost.", "No credit limit"),
  };
  const reason = reasonField("It is mailed to the applicant.");

  async function approve() {
    await decide("approve", valuesOf(fields));
    toast(`Approved. An invitation is being mailed to ${one.email}.`);
  }

  async function refuse() {
    await decide("refuse", valuesOf({ reason }));
    toast("Refused. The applicant is being told why.");
  }

  const refusing = { title: ["Refuse ", named(one.name), "?"], content: reason.element, verb: "Refuse", isDangerous: true };
  openDialog({
    title: titleOf(one),
    content: [
      factsOf(one),
      h("p", { class: "muted" }, "Only the e-mail address has been checked. The rest is what the applicant typed."),
      Object.values(fields).map(({ element }) => element),
    ],
    verb: "Approve and invite",
    submit: approve,
    aside: ["Refuse…", { ...refusing, submit: refuse }],
  });
}
