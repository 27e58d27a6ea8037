// Who a participant or the operator is in law, as contracts and invoices print it.
import { get, path, send } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { labelOf } from "../base/field-names.js";
import { may, session } from "../base/session.js";
import { acting, openDialog, toast } from "../ui/dialog.js";
import { KINDS, formOf, unsavedChanges } from "../ui/editing.js";
import { live } from "../ui/live.js";
import { button, card, empty, facts } from "../ui/parts.js";

const LINE = { maxlength: 254 };
const OF_EVERYBODY = [
  { legal_name: KINDS.text(null, LINE) },
  { address: KINDS.paragraphs() },
  { email: KINDS.text("It is printed. No mail is sent to it.", { type: "email" }), phone: KINDS.text(null, LINE) },
  { registration_id: KINDS.text("At the regulator, such as an FCC registration number.", LINE) },
  { real_party: KINDS.text("Whoever controls the company.", LINE), real_party_registration_id: KINDS.text(null, LINE) },
];
const OF_THE_OPERATOR = [
  ...OF_EVERYBODY.slice(0, -1),
  { payment_instructions: KINDS.paragraphs("Printed on invoices, such as your bank account.") },
  { payment_days: KINDS.number("Until an invoice is overdue. Empty: 30.", { min: 0, max: 365, step: 1 }) },
];

export function detailFacts(details) {
  const names = new Set([...OF_EVERYBODY, ...OF_THE_OPERATOR].flatMap(Object.keys));
  const lines = (value) => value != null && `${value}`.split("\n").map((line) => h("div", null, named(line)));
  return facts(...[...names].map((name) => [labelOf(name), lines(details[name])]));
}

/** With null, the operator's own. */
export function detailsCard(signal, participant) {
  const url = participant ? path`/v1/participants/${participant}/details` : "/v1/operator/details";
  const isOwn = participant === session.identity.id;

  async function edit() {
    const stored = await get(url);
    const { content, fields } = formOf(participant ? OF_EVERYBODY : OF_THE_OPERATOR, stored);
    const changes = unsavedChanges(fields, stored, () => get(url));
    async function submit() {
      await send("PUT", url, await changes());
      toast("The details are saved. Earlier contracts and invoices stay as they are.");
      shown.refresh();
    }
    openDialog({ title, content, verb: "Save", submit });
  }

  const title = isOwn ? "Your details" : participant ? "Details" : "The operator's details";
  const use = participant ? "Contracts and invoices print those" : "Invoices print those";
  const none = () => empty("No details yet", `${use} that are here when a round clears.`);
  const draw = (details) =>
    Object.keys(details).length ? h("div", { class: "card-note" }, detailFacts(details)) : none();
  const shown = live(signal, () => get(url), draw);
  const mayEdit = may("operate") || (isOwn && may("administer"));
  return card(title, mayEdit && button("Edit details", acting(edit), "small"), shown.element);
}
