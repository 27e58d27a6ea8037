// What is painted on the map. `colourOf` gives the value of a colour that the style sheet names.
import { sprite } from "./marks.js";
import { latitudeAt, project } from "./projection.js";

const MOST_LABELS = 60;
const MOST_BEAMS = 3000;
const GRID_PIXELS = 130;
const FADED = 0.16;

/** The largest of 1, 2, 5, 10, 20... times a power of ten that is at most `value`. */
export function roundBelow(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find((step) => step * power <= value * (1 + 1e-9));
}

export function graticuleStep(camera) {
  return roundBelow((2 * GRID_PIXELS * 360) / camera.scale);
}

export function drawGraticule(pen, camera, colourOf) {
  const step = graticuleStep(camera);
  const [west, east] = [0, camera.width].map((pixel) => (camera.worldX(pixel) - 0.5) * 360);
  const [north, south] = [0, camera.height].map((pixel) => latitudeAt(camera.worldY(pixel)));
  pen.fillStyle = colourOf("graticule");
  for (let lon = Math.ceil(west / step) * step; lon < east; lon += step) {
    pen.fillRect(Math.round(camera.screenX(project(lon, 0)[0])), 0, 1, camera.height);
  }
  for (let lat = Math.ceil(south / step) * step; lat < north; lat += step) {
    pen.fillRect(0, Math.round(camera.screenY(project(0, lat)[1])), camera.width, 1);
  }
}

function trace(pen, camera, rings) {
  pen.beginPath();
  for (const ring of rings) {
    let [lastX, lastY] = [camera.screenX(ring[0][0]), camera.screenY(ring[0][1])];
    pen.moveTo(lastX, lastY);
    for (const point of ring) {
      const [x, y] = [camera.screenX(point[0]), camera.screenY(point[1])];
      if (Math.abs(x - lastX) + Math.abs(y - lastY) > 0.7) pen.lineTo((lastX = x), (lastY = y));
    }
    pen.closePath();
  }
}

export function drawArea(pen, camera, polygons, { fill, stroke, dashes = [] }) {
  pen.save();
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: 1.25, lineJoin: "round" });
  for (const { rings, bounds } of polygons.filter((polygon) => camera.sees(polygon.bounds))) {
    // Dashing an outline that runs far off the screen takes seconds.
    pen.setLineDash((bounds.right - bounds.left) * camera.scale < 5000 ? dashes : []);
    trace(pen, camera, rings);
    if (fill) pen.fill("evenodd");
    pen.stroke();
  }
  pen.restore();
}

function hatching(pen, colour) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  Object.assign(tile.getContext("2d"), { strokeStyle: colour, globalAlpha: 0.35 }).stroke(
    new Path2D("M-1 9L9-1M-1 1L1-1M7 9L9 7"),
  );
  return pen.createPattern(tile, "repeat");
}

export function drawZones(pen, camera, zones, colourOf) {
  const style = { fill: hatching(pen, colourOf("zone")), stroke: colourOf("zone") };
  for (const { polygons } of zones) drawArea(pen, camera, polygons, style);
}

/** Marks shrink as more of them share the screen. */
export function markRadius(shown, camera) {
  return Math.max(2.5, Math.min(6.5, 0.5 * Math.round(0.4 * Math.sqrt((camera.width * camera.height) / (shown + 1)))));
}

/** A wedge for each directional antenna, as wide as its beam. North is up everywhere on this projection. */
export function drawBeams(pen, camera, points, { radius, isFaded, colourOf }) {
  const aimed = points.filter(({ site }) => site.beam && !isFaded(site));
  if (aimed.length > MOST_BEAMS) return;
  pen.globalAlpha = 0.3;
  for (const { x, y, site } of aimed) {
    const [left, top] = [camera.screenX(x), camera.screenY(y)];
    const [from, to] = [-0.5, 0.5].map((side) => ((site.beam[0] + side * site.beam[1] - 90) * Math.PI) / 180);
    pen.fillStyle = colourOf(site.mark.colour);
    pen.beginPath();
    pen.moveTo(left, top);
    pen.arc(left, top, 3.5 * radius, from, to);
    pen.fill();
  }
  pen.globalAlpha = 1;
}

/** The pen counts in device pixels here, because a copy to a whole pixel is the fastest and the sharpest. */
export function drawSites(pen, camera, points, { radius, isFaded, colourOf }) {
  const ratio = pen.getTransform().a;
  const sprites = new Map();
  pen.save();
  pen.resetTransform();
  for (const pass of [true, false]) {
    pen.globalAlpha = pass ? FADED : 1;
    for (const { x, y, site } of points) {
      if (isFaded(site) !== pass) continue;
      if (!sprites.has(site.mark)) sprites.set(site.mark, sprite(site.mark, radius * ratio, colourOf));
      const image = sprites.get(site.mark);
      const half = image.width / 2;
      pen.drawImage(image, Math.round(camera.screenX(x) * ratio) - half, Math.round(camera.screenY(y) * ratio) - half);
    }
  }
  pen.restore();
}

/** Names zones, and sites once few are in sight. A label that would cover another is left out. */
export function drawLabels(pen, camera, points, zones, { radius, colourOf, font, rightEdge }) {
  const taken = [];
  const write = (whole, y, colour, placesFor) => {
    const text = whole.length > 48 ? `${whole.slice(0, 47)}…` : whole;
    const { width } = pen.measureText(text);
    const isFree = (at) => !taken.some((box) => Math.abs(box.y - y) < 12 && at < box.right && at + width > box.left);
    const left = placesFor(width).find(isFree);
    if (left === undefined) return;
    taken.push({ left, right: left + width, y });
    pen.fillStyle = colourOf(colour);
    pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
  };
  Object.assign(pen, { font: `500 11px ${font}`, textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
  pen.strokeStyle = colourOf("ground");
  for (const { name, polygons } of zones) {
    const [{ bounds }] = polygons;
    if (name && camera.sees(bounds) && (bounds.right - bounds.left) * camera.scale > 60) {
      const middle = camera.screenX((bounds.left + bounds.right) / 2);
      write(name, camera.screenY(bounds.top) - 9, "zone", (width) => [middle - width / 2]);
    }
  }
  if (points.length > MOST_LABELS) return;
  const spots = points.map(({ x, y, site }) => [camera.screenX(x), camera.screenY(y), site]);
  taken.push(...spots.map(([x, y]) => ({ left: x - radius, right: x + radius, y })));
  const gap = radius + 7;
  for (const [x, y, site] of spots) write(site.label, y, "muted", (width) => [x + gap, x - gap - width].slice(Number(x + gap + width > rightEdge)));
}

/** The chosen site's range, with a line to each rival. */
export function drawChoice(pen, camera, { point, range, rivals }, { radius, colourOf }) {
  const [x, y] = [camera.screenX(point.x), camera.screenY(point.y)];
  drawArea(pen, camera, range, { fill: colourOf("range"), stroke: colourOf("accent") });
  Object.assign(pen, { strokeStyle: colourOf("accent"), lineWidth: 1, globalAlpha: rivals.length > 40 ? 0.2 : 0.5 });
  for (const rival of rivals) {
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(camera.screenX(rival.x), camera.screenY(rival.y));
    pen.stroke();
  }
  Object.assign(pen, { strokeStyle: colourOf("text"), lineWidth: 2, globalAlpha: 1 });
  pen.beginPath();
  pen.arc(x, y, radius + 4, 0, 2 * Math.PI);
  pen.stroke();
}
