// Invitations: making them, and accepting one. A link holds its token after the "#", which no server is sent.
import { path, send } from "../base/api.js";
import { download, fill, h, named } from "../base/dom.js";
import { keep, session } from "../base/session.js";
import { dayAndTime } from "../base/words.js";
import { acting, secretBox, toast } from "../ui/dialog.js";
import { field, optional } from "../ui/fields.js";
import { actions, brand, button, icon, notice, problem } from "../ui/parts.js";

/** The token in an invitation's link, or on its own. */
export function tokenIn(text) {
  return text.match(/tahes_invitation_\w*/)?.[0];
}

/** Asks where to mail an invitation. Its `value` is null if nowhere, and it shows nothing if no mail is sent. */
export function inviteeField() {
  const hint = "The invitation is mailed there. Leave it empty to pass on a link yourself.";
  const email = optional(field("E-mail address (optional)", { type: "email" }, hint));
  return session.settings.sends_mail ? email : { element: null, value: null };
}

/** A dialog's last step: invites one person, by mail if `email` is given. */
export async function inviteOne(participant, { email, ...plan }) {
  if (!email) return invitationsStep([await invite(participant, plan)]);
  await send("POST", path`/v1/participants/${participant}/mailed-invitations`, { ...plan, email });
  return toast(`The invitation is being mailed to ${email}.`);
}

export async function invite(participant, plan) {
  const made = await send("POST", path`/v1/participants/${participant}/invitations`, plan);
  return { name: plan.name, link: `${location.origin}/#/invitation/${made.token}`, expiresAt: made.expires_at };
}

/** A dialog's step that shows the links, which the server will not give again. */
export function invitationsStep(all, trouble = null) {
  const line = ({ name, link }) =>
    h("li", null, h("strong", null, named(name)), secretBox(link, `the link for ${name}`));
  const text = all.map(({ name, link }) => `${name}\n${link}\n`).join("\n");
  const save = button(
    [icon("download"), "Download all"],
    () => download("invitations.txt", text, "text/plain"),
    "small",
  );
  const about = `Pass on ${all.length > 1 ? "each" : "this"} link yourself, in private. It is shown only now, and works once, until ${dayAndTime(all[0].expiresAt)}.`;
  const isLocal = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
  const reach = isLocal && h("p", { class: "muted" }, "The address in it works only on this computer.");
  return {
    title: all.length > 1 ? "The invitations" : "The invitation",
    content: [
      trouble,
      h("p", null, about),
      reach,
      all.length > 1 && actions(save),
      h("ul", { class: "lines" }, all.map(line)),
    ],
  };
}

/** It takes a press, so that a mail scanner that opens the link does not use it up. */
export function invitationPage(token, signIn, leave) {
  const [card, trouble] = [h("div", { class: "card" }), h("div")];
  const show = (title, ...content) =>
    fill(card, h("span", { class: "brand" }, brand()), h("h1", null, title), content, trouble);
  const report = (error) => fill(trouble, problem(error, error.status === 404 && "Ask its sender for a new one."));
  const attempt = (run) => acting(() => run().catch(report));

  async function accept() {
    fill(trouble);
    const made = await send("POST", "/v1/invitations/accept", { token }, { key: "" });
    // So that a reload does not lock its holder out.
    keep("key", made.api_key);
    keep("invitation", null);
    show(
      "Save your key",
      h("p", null, "You act for ", h("strong", null, named(made.participant)), `, as ${made.role}.`),
      notice("note", "This key is your password. It is shown only this once, so put it in a password manager now."),
      secretBox(made.api_key, "the key"),
      button(
        "I have saved it: sign in",
        attempt(() => signIn(made.api_key)),
        "primary",
      ),
    );
  }

  show(
    "You are invited",
    h("p", null, "Accepting gives you a key of your own to this spectrum market. The invitation works once."),
    button("Accept the invitation", attempt(accept), "primary"),
    button("I already have a key", leave),
  );
  return h("main", { class: "sign-in" }, card);
}
