// Signs in, draws the frame, and shows the page that the address names.
import { applicationPage } from "./applications/form.js";
import { get } from "./base/api.js";
import { fill, h, named } from "./base/dom.js";
import { forgetAll, keep, may, recall, session } from "./base/session.js";
import { linkPage } from "./mail/links.js";
import { mailPage } from "./mail/page.js";
import { contractsPage } from "./money/contracts.js";
import { invoicesPage } from "./money/invoices.js";
import { accountsPage } from "./operator/accounts.js";
import { inboxCount, inboxPage } from "./operator/inbox.js";
import { logPage } from "./operator/log.js";
import { participantPage } from "./operator/participant.js";
import { participantsPage } from "./operator/participants.js";
import { isOrder, orderPage } from "./orders/order.js";
import { leaseNowPage } from "./orders/page.js";
import { invitationPage, tokenIn } from "./pages/invitations.js";
import { keysPage } from "./pages/keys.js";
import { leasesPage } from "./pages/leases.js";
import { overviewPage } from "./pages/overview.js";
import { regionPage } from "./pages/region.js";
import { roundPage } from "./pages/round.js";
import { signInPage } from "./pages/sign-in.js";
import { webhookPage } from "./pages/webhook.js";
import { webhooksPage } from "./pages/webhooks.js";
import { accountPage } from "./participant/account.js";
import { banner } from "./participant/banner.js";
import { standingPage } from "./participant/desk.js";
import { hasUnsentChanges } from "./participant/drafts.js";
import { beforeSigningOut, receiptsPage } from "./receipts/page.js";
import { toasts } from "./ui/dialog.js";
import { brand, button, empty, loading, pageHead } from "./ui/parts.js";

// A page is `(signal, id) => content`. The signal aborts when the page is left.
const SECTIONS = [
  {
    at: "",
    title: "Overview",
    page: overviewPage,
    below: { regions: regionPage, rounds: (signal, id) => (isOrder(id) ? orderPage : roundPage)(signal, id), lease: leaseNowPage, orders: orderPage, standing: standingPage },
  },
  { at: "inbox", title: "Inbox", page: inboxPage, role: "operator", count: inboxCount },
  {
    at: "participants",
    title: "Participants",
    page: participantsPage,
    role: "operator",
    below: { participants: participantPage },
  },
  { at: "accounts", title: "Accounts", page: accountsPage, role: "operator" },
  { at: "receipts", title: "Receipts", page: receiptsPage, role: "participant" },
  { at: "account", title: "Account", page: accountPage, role: "participant" },
  { at: "invoices", title: "Invoices", page: invoicesPage },
  { at: "leases", title: "Leases", page: leasesPage },
  { at: "contracts", title: "Contracts", page: contractsPage },
  { at: "mail", title: "E-mail", page: mailPage },
  { at: "webhooks", title: "Webhooks", page: webhooksPage, below: { webhooks: webhookPage } },
  { at: "keys", title: "Keys", page: keysPage, right: "administer" },
  { at: "log", title: "Log", page: logPage, role: "operator" },
];

let visit = new AbortController();

function leavePage() {
  visit.abort();
  visit = new AbortController();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

/** The page's name, and the id after it. An address that is not of that form names no page. */
function address() {
  const [, at = "", id] = location.hash.match(/^#\/([a-z]*)(?:\/([^/]+))?$/) ?? [null, location.hash];
  try {
    return [at, id && decodeURIComponent(id)];
  } catch {
    return [location.hash];
  }
}

/** Whether the address holds an invitation. Its token leaves the address bar at once. */
function takeInvitation() {
  const token = location.hash.startsWith("#/invitation/") && tokenIn(location.hash);
  if (token) {
    history.replaceState(null, "", "/");
    showInvitation(token);
  }
  return Boolean(token);
}

function showInvitation(token) {
  keep("invitation", token);
  session.identity = null;
  leavePage();
  document.title = "Invitation · TAHES";
  fill(document.body, invitationPage(token, signIn, resume));
}

/** Whether the address names a page that needs no key. */
function showVisitorPage() {
  const [at, token] = address();
  const page = at === "apply" ? applicationPage() : linkPage(at, token);
  if (page) {
    leavePage();
    document.body.replaceChildren(page);
  }
  return Boolean(page);
}

function showPage() {
  if (takeInvitation() || showVisitorPage()) return;
  if (!session.identity) return document.querySelector(".visitor") && resume();
  leavePage();
  const [at, id] = address();
  const sections = SECTIONS.filter(
    ({ role, right }) => (!role || role === session.identity.role) && (!right || may(right)),
  );
  const section = sections.find((one) => (id ? one.below && Object.hasOwn(one.below, at) : one.at === at));
  const page = (id ? section?.below[at] : section?.page) ?? missingPage;
  const main = h("main", { class: "stack", tabindex: -1 }, !session.isOperator && banner(visit.signal, showPage), page(visit.signal, id));
  document.title = `${id ?? section?.title ?? "No such page"} · TAHES`;
  document.body.replaceChildren(topBar(sections, section, main), main, toasts);
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
}

function topBar(sections, current, main) {
  const link = (one) => h("a", { href: `#/${one.at}`, "aria-current": one === current && "page" }, one.title, one.count?.(visit.signal));
  const parts = [
    button("Skip to the page", () => main.focus(), "skip"),
    h("a", { class: "brand", href: "#/" }, brand()),
    h("nav", { "aria-label": "Pages" }, sections.map(link)),
    h("div", { class: "who" }, named(whoIsHere()), button("Sign out", signOut, "small")),
  ];
  return h("header", { class: "top" }, h("div", null, parts));
}

function whoIsHere() {
  const { id, key_role: role } = session.identity;
  return `${id ?? "Operator"}${role === "admin" ? "" : ` (${role})`}`;
}

function missingPage() {
  const home = h("a", { href: "#/" }, "Go to the overview");
  return [pageHead({ title: "No such page" }), h("div", { class: "card" }, empty("This address leads nowhere", home))];
}

async function signIn(key) {
  const [identity, settings] = [await get("/v1/me", { key }), await get("/v1/console/settings", { key })];
  keep("key", key);
  Object.assign(session, { identity, settings });
  showPage();
}

function signOut() {
  return beforeSigningOut(() => {
    forgetAll();
    history.replaceState(null, "", "/");
    askForKey();
  });
}

function askForKey(error) {
  session.identity = null;
  leavePage();
  document.title = "Sign in · TAHES";
  fill(document.body, signInPage(signIn, showInvitation, error))
    .querySelector("[type=password]")
    .focus();
}

function resume() {
  keep("invitation", null);
  if (!recall("key")) return askForKey();
  fill(document.body, loading());
  return signIn(recall("key")).catch(askForKey);
}

addEventListener("hashchange", showPage);
addEventListener("beforeunload", (event) => session.identity && hasUnsentChanges() && event.preventDefault());
// Changes that were not sent stay, so that a new key finds them.
addEventListener("key-refused", ({ detail: refusal }) => {
  keep("key", null);
  askForKey(refusal);
});

if (recall("invitation") && !location.hash) showInvitation(recall("invitation"));
else if (!takeInvitation() && !showVisitorPage()) resume();
