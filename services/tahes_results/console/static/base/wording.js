// Puts the services' messages, which are written for programs and the command line, in the console's words.
// Every refusal passes through here, in `api.js`. `test_wording.py` fails if a message needs a rule that is missing.
import { isKnownField, labelOf, nounOf } from "./field-names.js";
import { capitalised, dayAndTime } from "./words.js";

// The command line's flags, as the controls of the upload dialog are labelled.
const CONTROLS = {
  decimal: "Decimal mark",
  encoding: "Encoding",
  sheet: "Sheet",
  crs: "Coordinate system",
  "pin-radius": "Radius of pins",
  "west-positive": "Longitudes are positive to the west",
  antennas: "Read azimuths and beamwidths",
  column: "Columns",
};
const FLAG = new RegExp(`--(${Object.keys(CONTROLS).join("|")})\\b`, "g");
const COLUMN = /(give |give one as in |name it with |choose another with |or )?--column (?:'(?:\w+\.)?(\w+)=(.*?)'(?!\w)|(?:\w+\.)?(\w+)=(\w*))/g;

/** @type {[RegExp, any][]} Applied in order. */
const PHRASES = [
  [/Put it again to bring it back\./, "Bring it back from its page first."],
  [/Change it with \{"enabled": true\} first/, "Enable it first"],
  [/Wait, or end them with \{"overlap_seconds": 0\}/, "Wait, or choose to stop the old ones at once"],
  [/, as `skip_archived` \(--skip-archived\) does/, ""],
  [/, or force the revocation/, ""],
  [/(This|Another posting has this) request_id\b.*/, "This was already sent, with other values. Close the form, and look at what it did."],
  [/^These bids would take your balance plus your exposure.*/, "These bids need more credit than you have left. Each holds the highest bid allowed, whatever its amount."],
  [/Send an API key, as .*/, "Enter your API key."],
  [/Raise its proto-max-bulk-len, client-query-buffer-limit or maxmemory/, "Have Redis's memory limits raised"],
  [/ \(TAHES_\w+\)/, ""],
  [/(those in|within) TAHES_WEBHOOK_ALLOWED_NETWORKS/, "$1 the networks that the operator has opened"],
  [/^string should match pattern '\^\[a-z0-9\]\(.*/, "use small letters, digits and hyphens"],
  [/^string should match pattern .*/, "this is not written as it should be"],
  [/^(string|list|dictionary|value) should (.*?)( after validation.*)?$/, "it should $2"],
  [/^(should be a valid (string|number|integer)|this cannot be null)$/, "fill this in"],
  [/^a time must be RFC 3339.*/, "give a date and a time"],
  [/a range_m or a frequency_mhz/, "a range or a frequency"],
  [/`radius` has no unit; name it radius_m or radius_km/, "the radius has no unit; name it 'radius (m)' or 'radius (km)'"],
  [/`propagation` model/, "path-loss model"],
  [/\bfree_space\b/g, "free space"],
  [/give --decimal \. or --decimal ,/, "choose the decimal mark"],
  [/--decimal gives/, "you chose"],
  [/; see --currency/, ""],
  [/ \(--column buyer=id makes each site its own\)/, ", or make each site its own buyer"],
  [/--column (\w+)_min=\.\.\., \w+_sec=\.\.\. and \w+_side=\.\.\./, "the columns for its minutes, seconds and side"],
  [/, or by its number if the table has no header/, ""],
  [/is ignored; if it is (\w+), give --column '\1=.*'$/, (_, field) => `is not read. It may be meant as the ${nounOf(field)}.`],
  [/' --column '/g, "' and --column '"],
  [COLUMN, columnAdvice],
  [/(give|leave out) --(west-positive|antennas)/g, (_, verb, flag) => `${verb === "give" ? "tick" : "clear"} --${flag}`],
  [/give --(encoding|sheet)/g, "fill in --$1"],
  [/with --(encoding|sheet|crs|column)/g, "under --$1"],
  [FLAG, (_, flag) => `“${CONTROLS[flag]}”`],
];

function columnAdvice(_, lead = "", quotedField, quotedHeader, bareField, bareHeader) {
  const [field, header] = [nounOf(quotedField ?? bareField), quotedHeader ?? bareHeader];
  const verb = lead && (lead === "or " ? "or choose " : "choose ");
  const [, title, unit] = header.match(/^(.*) \(([^()]*)\)$/) ?? [null, header];
  const chosen = { "": "“Not read”", HEADER: "a column" }[header] ?? `the column '${title}'${unit ? ` in ${unit}` : ""}`;
  return `${verb || "choosing "}${chosen} for ${field}`;
}

// People's own text stays as it is: what is quoted, a file's headers, and the place in a file that opens a warning.
const THEIRS = /((?<!\w)'.*?'(?!\w)|(?<=headers are: ).*|^[^:]*(?:\.\w+|, \w+ \d[^:]*): )/;
const NAME = /`([a-z_]+)`|(?<![\w.@/-])(?:[a-z]+(?:_[a-z]+)+|lat|lon)(?![\w@/-]|\.\w)/g;
const TIME = /\d{4}-\d\d-\d\dT[\d:.]+(?:Z|\+00:00)/g;

/** Any sentence from the server, such as a warning or a reason, as the console should show it. */
export function plain(text) {
  const rephrased = PHRASES.reduce((result, [pattern, words]) => result.replace(pattern, words), text);
  const ours = (part) =>
    part.replace(NAME, (all, name = all) => (isKnownField(name) ? nounOf(name) : name)).replace(TIME, dayAndTime);
  return rephrased
    .split(THEIRS)
    .map((part, at) => (at % 2 ? part : ours(part)))
    .join("");
}

/** The controls that a message's advice needs: flags such as "decimal", and "column:lat" for one field's column. */
export function controlsFor(text) {
  const columns = [...text.matchAll(COLUMN)].map((found) => `column:${found[2] ?? found[4]}`);
  return [...[...text.matchAll(FLAG)].map(([, flag]) => flag), ...columns];
}

/** `[field, heading]` if a warning says that a column which was not read may hold that field. */
export function likelyColumn(text) {
  return text.match(/is ignored; if it is (\w+), give --column '\1=(.*)'$/)?.slice(1);
}

const ROW = /^(site|channel|bid|ask|package)s\.(.+?)(?:\.([a-z_]+)(?:\[\d+\]|\.[a-z]+.*)?)?$/;

/** Gives `[words, field]` for a path into a request, such as `sites.depot.eirp_dbm`. */
function placeInWords(place) {
  if (["", "body"].includes(place)) return [""];
  if (place.startsWith("--")) return [CONTROLS[place.slice(2).split(" ")[0]] ?? ""];
  const [, thing, id, ofRow] = place.match(ROW) ?? [];
  if (thing) return [`${capitalised(thing)} ${id}${ofRow ? `, ${nounOf(ofRow)}` : ""}`, ofRow];
  if (!/^[a-z_]+(\[\d+\]|\.[a-z_]+)*$/.test(place)) return [place];
  const field = place.match(/[a-z_]+/g).at(-1);
  const [, list, index] = place.match(/^(exclusions|packages|propagation)\[(\d+)\]/) ?? [];
  if (!list) return [capitalised(nounOf(field)), field];
  const which = `${labelOf(list).replace(/s$/, "")} ${Number(index) + 1}`;
  return [field === list ? which : `${which}, ${nounOf(field)}`, field];
}

/**
 * A problem document as `{message, errors, fields, controls}`. `fields` names the form's fields that are at fault, and
 * `controls` the ways to read a file that would help. A place in the file `fileName` is in its owner's words already.
 */
export function reworded({ detail = "", errors = [] }, fileName = null) {
  const all = errors.map(({ place, cause }) => {
    const [words, field] = fileName && place.startsWith(fileName.slice(0, 20)) ? [place] : placeInWords(place);
    return { place: words, cause: plain(cause), field };
  });
  const sentence = ({ place, cause }) => (place ? `${place}: ${cause}` : capitalised(cause)).replace(/(?<![.?])$/, ".");
  return {
    message: all.length > 0 ? all.slice(0, 3).map(sentence).join(" ") : plain(detail),
    errors: all,
    fields: all.flatMap(({ field }) => field ?? []),
    controls: [detail, ...errors.flatMap(({ place, cause }) => [place, cause])].flatMap(controlsFor),
  };
}
