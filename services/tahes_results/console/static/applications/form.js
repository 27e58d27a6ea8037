// The form with which a stranger applies to join.
import { get, send } from "../base/api.js";
import { fill, h, named } from "../base/dom.js";
import { visitorCard } from "../mail/links.js";
import { pointAt } from "../ui/dialog.js";
import { field, valuesOf } from "../ui/fields.js";
import { button, loading, problem } from "../ui/parts.js";

const KEYLESS = { key: "" };

export function applicationPage() {
  const { element, show } = visitorCard();
  const signIn = () => h("p", { class: "muted" }, "Already taking part? ", h("a", { href: "#/" }, "Sign in"));
  const showForm = () => show("Apply to join", form, signIn());
  const form = applicationForm((email) =>
    show(
      "Check your e-mail",
      h("p", null, "A link is on its way to ", h("strong", null, named(email)), "."),
      h("p", null, "Follow it within two days, and your application goes to the operator."),
      h("p", { class: "muted" }, "If nothing comes, look among your spam. An address gets at most three links a day."),
      button("Correct the application", showForm),
    ),
  );

  async function start() {
    show("Apply to join", loading());
    try {
      if ((await get("/v1/public/front-door", KEYLESS)).takes_applications) showForm();
      else show("This market takes no applications", h("p", null, "Ask its operator for an invitation."), signIn());
    } catch (error) {
      show("Apply to join", problem(error, button("Try again", start, "small")));
    }
  }

  start();
  return element;
}

function applicationForm(onSent) {
  const line = (label, autocomplete = "off", hint = null) => field(label, { autocomplete, maxlength: 254 }, hint);
  const you = {
    name: field("Your name", { required: true, autocomplete: "name", maxlength: 100 }),
    email: field("Your e-mail address", { required: true, type: "email", autocomplete: "email" }),
  };
  const organisation = {
    legal_name: line("Legal name", "organization"),
    address: line("Postal address", "street-address"),
    phone: field("Telephone", { type: "tel", autocomplete: "tel", maxlength: 254 }),
    registration_id: line("Registration number", "off", "At the regulator, such as an FCC registration number."),
  };
  const owner = {
    real_party: line("Real party in interest", "off", "Who controls the organisation, or gains from its leases."),
    real_party_registration_id: line("That party's registration number"),
  };
  const elements = (fields) => Object.values(fields).map((one) => one.element);
  const [trouble, go] = [h("div"), h("button", { class: "primary" }, "Send the application")];

  async function onsubmit(event) {
    event.preventDefault();
    if (go.ariaDisabled === "true") return;
    go.ariaDisabled = "true";
    fill(trouble);
    pointAt(form, []);
    try {
      await send("POST", "/v1/applications", valuesOf({ ...you, ...organisation, ...owner }), KEYLESS);
      onSent(you.email.value);
    } catch (error) {
      fill(trouble, problem(error));
      pointAt(form, error.fields ?? []);
    }
    go.ariaDisabled = "false";
  }

  const form = h(
    "form",
    { onsubmit },
    h("p", null, "Applying commits you to nothing. If the operator approves, you get a key to sign in, and can then add your sites and bid."),
    elements(you),
    h("h2", null, "Your organisation"),
    h("p", { class: "muted" }, "All optional. It helps the operator to decide, and is printed on your contracts."),
    elements(organisation),
    h("details", null, h("summary", null, "Somebody else controls it"), elements(owner)),
    trouble,
    go,
  );
  return form;
}
