// On the sign-in page, the way to the public page for somebody who has no key.
import { fill, h } from "../base/dom.js";
import { ask } from "./asking.js";

/** It stays empty unless a region is public. */
export function publicTeaser() {
  const element = h("p", { class: "teaser" });
  const link = h("a", { class: "button primary", href: "/public" }, "See what spectrum is available");
  const show = async ({ items }) => {
    if (!items.length) return;
    fill(element, h("span", null, h("strong", null, "New here?"), " You need no account to look."), link);
    const door = await ask("/v1/public/front-door");
    if (door.takes_applications) element.append(h("a", { class: "button", href: "#/apply" }, "Apply to join"));
  };
  // Signing in works without it.
  ask("/v1/public/regions?limit=1").then(show).catch(() => null);
  return element;
}
