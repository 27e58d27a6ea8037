// The small pieces that pages are made of.
import { h, svg } from "../base/dom.js";
import { number } from "../base/words.js";

const ICONS = {
  open: "M8 2.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11M8 5v3l2 1.5",
  busy: "M13.5 8A5.5 5.5 0 1 1 8 2.5",
  good: "M3 8.5l3.2 3.2L13 4.8",
  bad: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  off: "M8 2.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11M4.2 11.8l7.6-7.6",
  note: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M8 7.5V11M8 5v.1",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  close: "M4 4l8 8M12 4l-8 8",
  download: "M8 2.5v8M4.5 7.5L8 11l3.5-3.5M3 13.5h10",
  upload: "M8 11V3M4.5 6L8 2.5 11.5 6M3 13.5h10",
  logo: "M2.5 13V9M6.2 13V3M9.8 13V6M13.5 13v-2",
};

export function icon(name) {
  return svg(
    "svg",
    { class: `icon ${name}`, viewBox: "0 0 16 16", "aria-hidden": "true" },
    svg("path", { d: ICONS[name] }),
  );
}

export function brand() {
  return [h("span", { class: "brand-mark" }, icon("logo")), "TAHES"];
}

/** `tone` is open, busy, good, bad or off. Each has its own icon, so that colour is never the only sign. */
export function badge(tone, ...words) {
  return h("span", { class: `badge ${tone}` }, icon(tone), words);
}

/** `tone` is note, good or bad. */
export function notice(tone, ...content) {
  const role = tone === "bad" ? "alert" : "status";
  return h("div", { class: `notice ${tone}`, role }, icon(tone), h("div", null, content));
}

export function list(items) {
  return h(
    "ul",
    { class: "points" },
    items.map((item) => h("li", null, item)),
  );
}

export function problem(error, ...actions) {
  const causes = (error.errors ?? []).map(({ place, cause }) => (place ? `${place}: ${cause}` : cause));
  const heading = causes.length > 1 ? `${number(causes.length)} things need fixing.` : error.message;
  return notice("bad", h("p", null, heading), causes.length > 1 && list(causes), actions);
}

export function button(label, onclick, style = "", attributes = {}) {
  return h("button", { type: "button", class: style, onclick, ...attributes }, label);
}

/** One of many alike in a table. Its full name says which row it is for. */
export function rowButton(label, subject, onclick) {
  return button(label, onclick, "small", { "aria-label": `${label}: ${subject}` });
}

export function iconButton(name, label, onclick) {
  return button(icon(name), onclick, "square", { "aria-label": label, title: label });
}

export function actions(...buttons) {
  return h("div", { class: "actions" }, buttons);
}

export function muted(...content) {
  return h("span", { class: "muted" }, content);
}

export function card(title, controls, ...content) {
  const head = h("header", null, h("h2", null, title), controls && actions(controls));
  return h("section", { class: "card" }, head, content);
}

export function pageHead({ above, title, beside, below, controls }) {
  const heading = h("div", { class: "title" }, h("h1", { tabindex: -1 }, title), beside);
  const words = h(
    "div",
    null,
    above && h("p", { class: "above" }, above),
    heading,
    below && h("p", { class: "muted" }, below),
  );
  return h("header", { class: "page-head" }, words, controls && actions(controls));
}

export function empty(title, ...help) {
  return h("div", { class: "empty" }, h("strong", null, title), help.length > 0 && h("p", null, help));
}

export function loading() {
  return h("p", { class: "loading", role: "status" }, icon("busy"), "Loading…");
}

/** Each figure is `[label, value, unit]`. */
export function figures(...all) {
  const figure = ([label, value, unit]) =>
    h("div", null, h("dt", null, label), h("dd", null, value, unit && h("small", null, ` ${unit}`)));
  return h("dl", { class: "figures" }, all.filter(Boolean).map(figure));
}

/** Each fact is `[label, value]`. One with no value is left out. */
export function facts(...all) {
  const fact = ([label, value]) => h("div", null, h("dt", null, label), h("dd", null, value));
  return h("dl", { class: "facts" }, all.filter((one) => one?.[1]).map(fact));
}
