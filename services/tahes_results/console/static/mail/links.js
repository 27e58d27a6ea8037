// The pages that mailed links lead to. Each takes a press, because mail scanners follow links.
import { path, send } from "../base/api.js";
import { fill, h } from "../base/dom.js";
import { acting } from "../ui/dialog.js";
import { brand, button, problem } from "../ui/parts.js";

const KEYLESS = { key: "" };

const LINKS = {
  application: {
    title: "Confirm your application",
    about: "If you applied to join this spectrum market, confirm it here. The operator sees it only then.",
    verb: "Confirm my application",
    use: (token) => send("POST", "/v1/public/applications/confirm", { token }, KEYLESS),
    done: ["Your application is with the operator", "You will get the decision by e-mail. You can close this page."],
    ifSpent: () => ["If you have confirmed already, nothing more is needed. If not, ", link("#/apply", "apply again"), "."],
  },
  address: {
    title: "Confirm your e-mail address",
    about: "Once you confirm, this spectrum market's notices come to you. Each has a link to stop them.",
    verb: "Confirm my address",
    use: (token) => send("POST", "/v1/public/mail/confirm", { token }, KEYLESS),
    done: ["Your address is confirmed", "Notices will come to it from now on."],
    next: () => link("#/mail", "Choose what you hear of"),
    ifSpent: () => [link("#/mail", "Your e-mail page"), " shows whether it is confirmed, and can send a new link."],
  },
  leave: {
    title: "Stop all e-mail?",
    about: "You will no longer hear of rounds, results or invoices by e-mail. Your bids and leases stay as they are.",
    verb: "Stop all e-mail",
    use: (token) => send("POST", path`/v1/public/mail/leave/${token}`, null, KEYLESS),
    done: ["You will get no more e-mail", "The address is removed."],
    next: () => link("#/mail", "Sign in to choose what you hear of"),
    ifSpent: () => ["If mail still comes, use the link in the newest message, or ", link("#/mail", "sign in"), "."],
  },
};

function link(href, words) {
  return h("a", { href }, words);
}

/** A page for somebody who is not signed in. `show` replaces what it says. */
export function visitorCard() {
  const card = h("div", { class: "card" });
  function show(title, ...content) {
    document.title = `${title} · TAHES`;
    fill(card, h("span", { class: "brand" }, brand()), h("h1", { tabindex: -1 }, title), content);
    card.querySelector("h1").focus();
  }
  return { element: h("main", { class: "sign-in visitor" }, card), show };
}

/** Null unless `at` names one of these pages. */
export function linkPage(at, token) {
  if (!token || !Object.hasOwn(LINKS, at)) return null;
  const { title, about, verb, use, done, next, ifSpent } = LINKS[at];
  const [{ element, show }, trouble] = [visitorCard(), h("div")];

  async function press() {
    try {
      await use(token);
      show(done[0], h("p", null, done[1]), next && h("p", null, next()));
    } catch (error) {
      if (error.status === 404) show(error.message, h("p", null, ifSpent()));
      else fill(trouble, problem(error));
    }
  }

  show(title, h("p", null, about), button(verb, acting(press), "primary"), trouble);
  return element;
}
