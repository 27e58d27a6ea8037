// Labelled inputs. Each gives `{element, input, value}`.
import { h, uniqueId } from "../base/dom.js";

function labelled(label, input, hint) {
  input.id = uniqueId();
  const help = hint && h("small", { id: uniqueId() }, hint);
  if (help) input.setAttribute("aria-describedby", help.id);
  return {
    element: h("div", { class: "field" }, h("label", { for: input.id }, label), input, help),
    input,
    get value() {
      return input.value.trim();
    },
  };
}

export function field(label, attributes = {}, hint = null) {
  return labelled(label, h("input", { autocomplete: "off", spellcheck: "false", ...attributes }), hint);
}

/** Plain text, so that no amount passes through a float. A comma could mean two things, so it is refused. */
export function amountField(label, attributes, hint) {
  // A phone's number pad has only the decimal mark of its own locale.
  const inputmode = (0.5).toLocaleString().includes(".") && "decimal";
  const title = "Digits and a decimal point, such as 1250.50, with no commas.";
  return field(label, { pattern: "\\s*[0-9]+(\\.[0-9]+)?\\s*", inputmode, title, ...attributes }, hint);
}

/** Each choice is `[value, words]`. */
export function choice(label, choices, chosen, hint = null) {
  const options = choices.map(([value, words]) => h("option", { value, selected: value === chosen }, words));
  return labelled(label, h("select", null, options), hint);
}

export function checkbox(label, checked = false) {
  const input = h("input", { type: "checkbox", checked });
  return {
    element: h("label", { class: "check" }, input, h("span", null, label)),
    input,
    get value() {
      return input.checked;
    },
  };
}

/** A time in the browser's zone. `value` is RFC 3339, or null. */
export function timeField(label, at, attributes = {}, hint = null) {
  const local = at && new Date(at - new Date(at).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
  const one = field(label, { type: "datetime-local", value: local, max: "2199-12-31T23:59", ...attributes }, hint);
  return reading(one, (text) => new Date(text).toISOString());
}

export function row(...fields) {
  return h(
    "div",
    { class: "field-row" },
    fields.map((one) => one.element),
  );
}

/** The same field, whose `value` is what `read` makes of its text, or null if it is empty. */
export function reading({ element, input }, read) {
  return {
    element,
    input,
    get value() {
      return input.value.trim() === "" ? null : read(input.value.trim());
    },
  };
}

export function optional(one) {
  return reading(one, String);
}

export function numberField(label, value, attributes = {}, hint = null) {
  return reading(field(label, { type: "number", step: "any", value, ...attributes }, hint), Number);
}

export function reasonField(hint, required = true) {
  return optional(
    field(required ? "Reason" : "Reason (optional)", { required, maxlength: 500, spellcheck: "true" }, hint),
  );
}

/** Offers these words, or the promise of them, as one types. Any other text is still taken. */
export function suggesting(one, words) {
  const list = h("datalist", { id: uniqueId() });
  one.input.setAttribute("list", list.id);
  one.element.append(list);
  Promise.resolve(words).then(
    (all) => list.append(...all.map((value) => h("option", { value }))),
    () => null,
  );
  return one;
}

/** One of a few choices that each need a sentence. Each is `[value, words, sentence]`. */
export function explainedChoice(label, choices, chosen) {
  const name = uniqueId();
  const option = ([value, words, sentence]) => {
    const [title, about] = [h("strong", { id: uniqueId() }, words), h("small", { id: uniqueId() }, sentence)];
    const labels = { "aria-labelledby": title.id, "aria-describedby": about.id };
    const input = h("input", { type: "radio", name, value, checked: value === chosen, required: true, ...labels });
    return h("label", { class: "option" }, input, h("span", null, title, about));
  };
  const element = h("fieldset", { class: "options" }, h("legend", null, label), choices.map(option));
  return {
    element,
    get value() {
      return element.querySelector(":checked").value;
    },
  };
}

const UNITS = { seconds: 1, minutes: 60, hours: 3600, days: 86_400 };

/** A length of time. `value` is whole seconds. */
export function spanField(label, seconds, min = 0) {
  const [usual, size] = Object.entries(UNITS).findLast(([, size]) => (seconds || 60) % size === 0);
  const { element, input } = field(label, { type: "number", step: "any", min, value: seconds / size, required: true });
  const units = Object.keys(UNITS).map((name) => h("option", { selected: name === usual }, name));
  const unit = h("select", { "aria-label": `Unit: ${label}` }, units);
  element.append(h("div", { class: "span" }, input, unit));
  return reading({ element, input }, (text) => Math.round(text * UNITS[unit.value]));
}

/** Shown, and checked by the browser, only while `applies()`, which is asked again when `watched` changes. */
export function onlyIf(watched, applies, ...content) {
  const element = h("fieldset", { class: "group" }, content);
  const update = () => (element.hidden = element.disabled = !applies());
  watched.element.addEventListener("change", update);
  update();
  return element;
}

/** A request's body, from fields named as the API names them. */
export function valuesOf(fields) {
  for (const [name, one] of Object.entries(fields)) if (one.input) one.input.dataset.field = name;
  return Object.fromEntries(Object.entries(fields).map(([name, one]) => [name, one.value]));
}

/** Call it as a form opens. Its result gives the values that have been changed since, so that no others are sent. */
export function changesTo(fields) {
  const before = valuesOf(fields);
  const isChanged = ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name]);
  return () => Object.fromEntries(Object.entries(valuesOf(fields)).filter(isChanged));
}
