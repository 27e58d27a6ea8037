// Where this key's notices go by e-mail, and which of them.
import { get, send } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { session } from "../base/session.js";
import { acting, confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { checkbox, field, valuesOf } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { badge, button, card, empty, notice, pageHead } from "../ui/parts.js";
import { outgoingCard } from "./outgoing.js";

const ADDRESS = "/v1/mail/address";
const REFRESH_MS = 4000;

export function mailPage(signal) {
  if (!session.settings.sends_mail) {
    const help = session.isOperator
      ? "Give the services a mail server and a sender, as the manual's page on the front door describes."
      : "Its operator has set no mail server. Your programs can still use webhooks.";
    return [pageHead({ title: "E-mail" }), h("div", { class: "card" }, empty("This market sends no e-mail", help))];
  }
  const own = live(signal, () => get(ADDRESS), (address) => addressCard(address, own.refresh), REFRESH_MS);
  const below = "The address belongs to the key that you signed in with. Each colleague sets their own.";
  return [pageHead({ title: "E-mail", below }), own.element, session.isOperator && outgoingCard(signal)];
}

function addressCard(address, refresh) {
  const ask = () => askForAddress(address.email, refresh);
  if (!address.email) {
    const help = session.isOperator
      ? "Hear of what waits for your approval, and of rounds that fail."
      : "Hear of rounds, deadlines, results and invoices without signing in.";
    return card("Your notices", button("Add an address", ask, "small primary"), empty("No address yet", help));
  }
  const again = button("Send the link again", acting(() => setAddress({ email: address.email })), "small");
  const state = address.confirmed_at ? badge("good", "Confirmed") : badge("open", "Not yet confirmed");
  return card(
    "Your notices",
    [button("Change the address", ask, "small"), button("Stop all e-mail", () => stop(refresh), "small")],
    h(
      "div",
      { class: "stack tight-stack padded" },
      h("p", { class: "beside" }, h("strong", null, named(address.email)), state),
      !address.confirmed_at && notice("note", h("p", null, "Follow the link that was mailed there. Until then, it gets no notices."), again),
      topics(address),
    ),
  );
}

function topics(address) {
  const boxes = Object.entries(address.choices).map(([topic, words]) => ({ topic, box: checkbox(words, address.topics.includes(topic)) }));
  // In turn, or an earlier request could overtake a later one.
  let saving = Promise.resolve();

  async function save(input) {
    try {
      await send("PATCH", ADDRESS, { topics: boxes.filter(({ box }) => box.value).map(({ topic }) => topic) });
      toast("Your choices are saved.");
    } catch (error) {
      input.checked = !input.checked;
      toast(error.message, "bad");
    }
  }

  const onchange = ({ target }) => (saving = saving.then(() => save(target)));
  return h("fieldset", { class: "options", onchange }, h("legend", null, "Tell me when"), boxes.map(({ box }) => box.element));
}

async function setAddress(body) {
  const address = await send("PUT", ADDRESS, body);
  if (!address.confirmed_at) toast(`A link is on its way to ${address.email}.`);
}

function askForAddress(old, refresh) {
  const hint = `It is sent a link to confirm.${old ? " The old address stops at once." : ""}`;
  const email = field("E-mail address", { type: "email", required: true, autocomplete: "email", value: old }, hint);
  const submit = () => setAddress(valuesOf({ email })).finally(refresh);
  openDialog({ title: old ? "Change the address" : "Add an address", content: email.element, verb: "Send the link", submit });
}

function stop(refresh) {
  const text = "The address is removed. To get notices again, you would add it and confirm it anew.";
  confirmFirst({ title: "Stop all e-mail?", text, verb: "Stop all e-mail", run: () => send("DELETE", ADDRESS).finally(refresh) });
}
