// The symbols for channels. Nine colours and eight shapes have no common factor, so 72 in a row all differ.
import { svg } from "../base/dom.js";

const COLOUR_COUNT = 9;

// Each fits a box from -1 to 1.
const SHAPES = [
  "M-.86 0a.86.86 0 1 0 1.72 0 .86.86 0 1 0-1.72 0z",
  "M-.76-.76H.76V.76H-.76z",
  "M0-1L1 .78H-1z",
  "M0-1.05L1.05 0 0 1.05-1.05 0z",
  "M0 1L1-.78H-1z",
  "M-.36-1H.36V-.36H1V.36H.36V1H-.36V.36H-1V-.36H-.36z",
  "M0 -1.1L.33 -.42 1.08 -.32 .54 .2 .67 .95 0 .59 -.67 .95 -.54 .2 -1.08 -.32 -.33 -.42z",
  "M1 0L-.78 1V-1z",
];

export const NO_LEASE = { shape: "M-.6-.6L.6.6M.6-.6L-.6.6", colour: "no-lease", isLine: true };

export const SEVERAL = {
  shape: "M-.95 0a.95.95 0 1 0 1.9 0 .95.95 0 1 0-1.9 0zM-.42 0a.42.42 0 1 1 .84 0 .42.42 0 1 1-.84 0z",
  colour: "several",
};

export const OVER = { shape: SHAPES[2], colour: "mark-3" };
export const NEARLY_OVER = { shape: SHAPES[3], colour: "mark-1" };
export const CLEAR = { shape: SHAPES[0], colour: "mark-2" };

export function markFor(place) {
  return { shape: SHAPES[place % SHAPES.length], colour: `mark-${place % COLOUR_COUNT}` };
}

export function markIcon({ shape, colour }) {
  return svg(
    "svg",
    { class: `mark ${colour}`, viewBox: "-1.2 -1.2 2.4 2.4", "aria-hidden": "true" },
    svg("path", { d: shape }),
  );
}

/** Copying a small picture is many times faster than filling a path for each site. */
export function sprite({ shape, colour, isLine }, radius, colourOf) {
  const size = 2 * Math.ceil(radius * 1.35);
  const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
  const pen = canvas.getContext("2d");
  const outline = new Path2D(shape);
  pen.setTransform(radius, 0, 0, radius, size / 2, size / 2);
  Object.assign(pen, { lineCap: "round", lineJoin: "round", lineWidth: isLine ? Math.max(0.3, 1.2 / radius) : 0.4 });
  Object.assign(pen, { strokeStyle: colourOf(isLine ? colour : "ground"), fillStyle: colourOf(colour) });
  pen.stroke(outline);
  if (!isLine) pen.fill(outline);
  return canvas;
}
