// Asks for a file, and has the server read it.
import { sendFile, withQuery } from "../base/api.js";
import { h } from "../base/dom.js";
import { nounOf } from "../base/field-names.js";
import { controlsFor, plain } from "../base/wording.js";
import { openDialog, pointAt } from "./dialog.js";
import { choice, field, row, valuesOf } from "./fields.js";
import { list, notice } from "./parts.js";

export const DECIMAL_MARKS = [
  [".", "Point: 1.5"],
  [",", "Comma: 1,5"],
];

/**
 * `review(reply, fileName, askAgain)` gives the dialog's next step. `more` adds ways to read the file:
 * its `element` shows them, its `query()` gives them, and its `reset()` is called for another file.
 * It may put a second file's field `beside` the first, whose `attachment()` is sent after the first's bytes.
 * Without it, one can type the heading of each of `columns`.
 */
export function askForFile({ title, hint, url, review, extra, columns = ["site", "channel", "amount"], more = headings(columns) }) {
  const file = field("File", { type: "file", required: true, onchange: () => more.reset?.() }, hint);
  const decimal = choice("Decimal mark", [["", "Find out"], ...DECIMAL_MARKS]);
  const encoding = field("Encoding", { placeholder: "cp1252" });
  const sheet = field("Sheet");
  const summary = h("summary", null, "How to read it");
  const options = h("details", null, summary, row(decimal, encoding, sheet), more.element);
  const step = { title, content: [file.element, more.beside, extra, options], verb: "Read the file", submit };

  let advised = [];

  function askAgain({ currentTarget: pressed }) {
    pressed.closest("dialog").close();
    options.open = true;
    openDialog(step);
    pointAt(options, advised);
  }

  async function submit() {
    const [chosen] = file.input.files;
    const query = { name: chosen.name, ...valuesOf({ decimal, encoding, sheet }), ...more.query() };
    try {
      const reply = await sendFile(withQuery(url, query), await contentOf(chosen, more.attachment?.()));
      advised = (reply.warnings ?? []).flatMap(controlsFor);
      return await review(reply, chosen.name, askAgain);
    } catch (error) {
      options.open ||= error.controls?.length > 0;
      throw error;
    }
  }

  openDialog(step);
}

function headings(names) {
  const fields = names.map((name) => field(`Heading of the ${nounOf(name)} column`, { "data-field": `column:${name}` }));
  return {
    element: h("fieldset", null, h("legend", null, "Columns"), row(...fields)),
    query: () => ({ column: fields.flatMap(({ value }, at) => (value ? `${names[at]}=${value}` : [])) }),
  };
}

/** A browser will not read a file that has been saved again since it was chosen. */
async function contentOf(file, attachment) {
  try {
    return await new Blob([file, attachment ?? ""]).arrayBuffer();
  } catch {
    throw new Error("The file has changed or moved. Choose it again.");
  }
}

export function warningsNotice(warnings, remedies = null) {
  return warnings.length > 0 && notice("note", h("strong", null, "Check these first"), list(warnings.map((one) => (typeof one === "string" ? plain(one) : one))), remedies);
}
