// The public page: a region as a stranger sees it, or at /public the list of such regions.
import { path } from "../base/api.js";
import { fill, h } from "../base/dom.js";
import { brand, button, empty, loading, problem } from "../ui/parts.js";
import { ask } from "./asking.js";
import { finder } from "./finder.js";
import { joiningCard, pricesCard, roundsCard } from "./market.js";
import { summaryOf, titleOf } from "./words.js";

const main = h("main", { class: "stack" }, loading());
const applying = h("span");

function topBar() {
  const signIn = h("a", { class: "button", href: "/" }, "Sign in");
  const parts = [h("a", { class: "brand", href: "/public" }, brand()), h("div", { class: "who" }, signIn, applying)];
  return h("header", { class: "top" }, h("div", null, parts));
}

function heading(title, below) {
  document.title = `${title} · TAHES`;
  return h("header", { class: "hero" }, h("h1", null, title), h("p", null, below));
}

async function regionPage(id) {
  const url = path`/v1/public/regions/${id}`;
  // The page is worth showing even if this answer is lost.
  const asked = ask("/v1/public/front-door").catch(() => ({}));
  const [region, outlines, door] = await Promise.all([ask(url), ask(`${url}/map`), asked]);
  const { element, checkTerm } = finder(region, outlines);
  fill(applying, door.takes_applications && h("a", { class: "button primary", href: "/#/apply" }, "Apply to join"));
  return [
    heading(`Spectrum to lease in ${titleOf(region.id)}`, summaryOf(region)),
    element,
    h("div", { class: "side-by-side" }, roundsCard(region, checkTerm), pricesCard(region)),
    joiningCard(region, door.takes_applications),
  ];
}

async function listPage() {
  const { items } = await ask("/v1/public/regions?limit=1000");
  if (items.length === 1) {
    history.replaceState(null, "", path`/public/${items[0].id}`);
    return regionPage(items[0].id);
  }
  if (!items.length) return nothingHere("No region is open to the public", "If you have a key, sign in.");
  const link = ({ id }) => h("a", { class: "card", href: path`/public/${id}` }, titleOf(id));
  return [
    heading("Spectrum to lease", "Choose a region to see which channels are available, and what they cost."),
    h("nav", { class: "regions", "aria-label": "Regions" }, items.map(link)),
  ];
}

function nothingHere(title, ...help) {
  return h("div", { class: "card" }, empty(title, help));
}

async function show() {
  const id = location.pathname.split("/")[2];
  try {
    fill(main, await (id ? regionPage(id) : listPage()));
  } catch (error) {
    const others = h("a", { href: "/public" }, "See the regions that have one");
    const isMissing = error.status === 404 || error.status === 422;
    fill(main, isMissing ? nothingHere("This region has no public page", others) : problem(error, button("Try again", show)));
  }
}

// A link to another answer differs only after the "#", so the browser would not load it.
addEventListener("hashchange", () => location.reload());
document.body.append(topBar(), main);
show();
