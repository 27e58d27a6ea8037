// Forms that change something stored. They send only what was changed, and never undo a colleague's change unseen.
import { h } from "../base/dom.js";
import { labelOf, nounOf, valueInWords } from "../base/field-names.js";
import { amountField, changesTo, checkbox, field, numberField, optional, row, timeField } from "./fields.js";

function isSame(one, other) {
  return JSON.stringify(one ?? null) === JSON.stringify(other ?? null);
}

/**
 * Call it as a form opens, with what is `stored` under the names of its `fields`. It gives a function for Save, which
 * resolves to the changed values. That throws if `reload()` shows that somebody else has changed one of the same
 * fields. The next Save then replaces their value.
 */
export function unsavedChanges(fields, stored, reload) {
  const changed = changesTo(fields);
  let seen = { ...stored };
  return async () => {
    const [mine, before, now] = [changed(), seen, await reload()];
    const clashes = Object.keys(mine).filter((name) => !isSame(now[name], before[name]) && !isSame(now[name], mine[name]));
    seen = { ...before, ...Object.fromEntries(clashes.map((name) => [name, now[name]])) };
    if (!clashes.length) return mine;
    const theirs = clashes.map((name) => `the ${nounOf(name)} to ${valueInWords(now[name])}`).join(", and ");
    const message = `While this form was open, somebody changed ${theirs}. Nothing was saved. Save again to put yours in its place.`;
    throw Object.assign(new Error(message), { fields: clashes });
  };
}

/**
 * A form from rows of `{api_name: kind}`, where a kind is one of `KINDS` and the label comes from `field-names.js`.
 * Gives `{content, fields}`. A field whose kind is false is left out.
 */
export function formOf(rows, values) {
  const made = rows.map((kinds) =>
    Object.entries(kinds).flatMap(([name, kind]) => (kind ? [[name, kind(labelOf(name), values[name])]] : [])),
  );
  const content = made.filter((pairs) => pairs.length).map((pairs) => row(...pairs.map(([, one]) => one)));
  return { content, fields: Object.fromEntries(made.flat()) };
}

// Each takes a hint, and gives a function from a label and a value to a field.
export const KINDS = {
  text: (hint, attributes) => (label, value) => optional(field(label, { value, ...attributes }, hint)),
  number: (hint, attributes) => (label, value) => numberField(label, value, attributes, hint),
  // A decimal that stays text, such as money, for which `unit` is the currency.
  decimal: (hint, unit) => (label, value) => optional(amountField(unit ? `${label} (${unit})` : label, { value }, hint)),
  time: (hint) => (label, value) => timeField(label, value && Date.parse(value), {}, hint),
  flag: (words, hint) => (_, value) => checkbox([words, hint && h("small", null, hint)], Boolean(value)),
  paragraphs: (hint) => (label, value) => {
    const { element, input } = field(label, {}, hint);
    const area = h("textarea", { id: input.id, rows: 5, "aria-describedby": input.getAttribute("aria-describedby") }, value);
    input.replaceWith(area);
    return optional({ element, input: area });
  },
};
