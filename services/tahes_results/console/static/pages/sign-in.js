import { fill, h } from "../base/dom.js";
import { publicTeaser } from "../public/teaser.js";
import { field } from "../ui/fields.js";
import { brand, problem } from "../ui/parts.js";
import { tokenIn } from "./invitations.js";

/** `error` says why the key that the tab had did not work. */
export function signInPage(signIn, showInvitation, error) {
  const hint = ["Or paste an invitation. ", h("code", null, "tahes up"), " prints where the operator's key is."];
  const key = field("API key", { type: "password", required: true, autocomplete: "current-password" }, hint);
  const trouble = h("div", null, error && problem(error));

  async function onsubmit(event) {
    event.preventDefault();
    fill(trouble);
    if (tokenIn(key.value)) return showInvitation(tokenIn(key.value));
    try {
      // A browser refuses to send anything else in a header, and would report only a failed request.
      if (!/^[ -~]+$/.test(key.value)) throw new Error("This is not an API key. Paste it again.");
      await signIn(key.value);
    } catch (refusal) {
      fill(trouble, problem(refusal));
      key.input.select();
    }
  }

  // A password manager files the key under this name.
  const account = h("input", { autocomplete: "username", value: "TAHES API key", hidden: true });
  const parts = [h("span", { class: "brand" }, brand()), h("h1", null, "Sign in"), account, key.element, trouble];
  return h(
    "main",
    { class: "sign-in" },
    h("form", { class: "card", onsubmit }, parts, h("button", { class: "primary" }, "Sign in")),
    publicTeaser(),
  );
}
