// What the public map shows: the areas with their names, the protected zones, and the visitor's place.
import { drawArea, drawZones, graticuleStep } from "../map/drawing.js";
import { boundsOf, latitudeAt, middleLongitude, project, projectArea, unwrapped } from "../map/projection.js";

const WORLD = [[-170, -55], [170, 70]];
const TINTS = ["mark-0", "mark-2", "mark-1", "mark-4", "mark-5", "mark-7"];
const PIN = new Path2D("M0 0C-3-7-9-11-9-18a9 9 0 1 1 18 0C9-11 3-7 0 0zM-3.5-18a3.5 3.5 0 1 0 7 0 3.5 3.5 0 1 0-7 0z");
// About 6 km at the equator: near enough to see the square, and still what lies around it.
const AROUND_A_PLACE = 0.00015;

/** A scene for `SiteMap`. It has no sites. */
export class AreaScene {
  #middle;
  #areas;
  #zones;
  #extent = [];
  #pin = null;
  #square = [];

  constructor({ areas, zones, extent }) {
    const corners = areas.length ? areas.map((area) => area.label_at) : extent.length ? extent : WORLD;
    this.#middle = corners === WORLD ? 0 : middleLongitude(corners.map(([lon]) => ({ lon })));
    const shape = ({ name, geometry, label_at: at }) => {
      const polygons = projectArea(geometry, this.#middle);
      return { name, polygons, at: this.#project(at), bounds: boundsOf(polygons.flatMap(({ rings }) => rings[0])) };
    };
    [this.#areas, this.#zones] = [areas.map(shape), zones.map(shape)];
    const outer = this.#areas.flatMap(({ bounds }) => [[bounds.left, bounds.top], [bounds.right, bounds.bottom]]);
    this.bounds = boundsOf(areas.length ? outer : corners.map((corner) => this.#project(corner)));
    if (extent.length) this.#extent = this.#rectangle(extent.flat());
  }

  /** @param {number[]} place */
  #project([lon, lat]) {
    return project(unwrapped(lon, this.#middle), lat);
  }

  /** @param {number[]} sides */
  #rectangle([west, south, east, north]) {
    const rings = [[[west, south], [east, south], [east, north], [west, north]].map((corner) => this.#project(corner))];
    return [{ rings, bounds: boundsOf(rings[0]) }];
  }

  /** The region's west, north, east and south; or null if it spans the antimeridian. */
  get box() {
    const { left, top, right, bottom } = this.bounds;
    const box = [(left - 0.5) * 360, latitudeAt(top), (right - 0.5) * 360, latitudeAt(bottom)];
    return left >= 0 && right <= 1 ? box.map((degrees) => degrees.toFixed(3)) : null;
  }

  /** The middle of the first area, or else of the map. */
  get example() {
    const { left, top, right, bottom } = this.bounds;
    const [x, y] = this.#areas[0]?.at ?? [(left + right) / 2, (top + bottom) / 2];
    return { lat: latitudeAt(y), lon: unwrapped((x - 0.5) * 360, 0) };
  }

  nearest() {
    return null;
  }

  /** Puts the pin at a place, with its `square` if that is known. Returns the bounds that show it in the region. */
  choose({ lat, lon, square }) {
    const [x, y] = (this.#pin = this.#project([lon, lat]));
    this.#square = square ? this.#rectangle(square) : [];
    const { left, top, right, bottom } = this.bounds;
    const near = [-AROUND_A_PLACE, AROUND_A_PLACE].map((step) => [x + step, y + step]);
    return boundsOf([...near, [left, top], [right, bottom]]);
  }

  /** Whether the whole region, as the map first shows it, has this place in it. */
  holds({ lat, lon }) {
    const [[x, y], { left, top, right, bottom }] = [this.#project([lon, lat]), this.bounds];
    return left <= x && x <= right && top <= y && y <= bottom;
  }

  paint(pen, camera, inner, { colourOf, font }) {
    this.#areas.forEach(({ polygons }, place) => {
      const tint = colourOf(TINTS[place % TINTS.length]);
      drawArea(pen, camera, polygons, { fill: `${tint}22`, stroke: `${tint}cc` });
    });
    drawArea(pen, camera, this.#extent, { fill: colourOf("range"), stroke: colourOf("accent"), dashes: [6, 4] });
    drawZones(pen, camera, this.#zones, colourOf);
    drawArea(pen, camera, this.#square, { fill: `${colourOf("accent")}33`, stroke: colourOf("accent") });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
    pen.strokeStyle = colourOf("ground");
    const pin = this.#pin && { left: camera.screenX(this.#pin[0]), top: camera.screenY(this.#pin[1]) };
    const names = { taken: [], pin };
    Object.assign(pen, { font: `600 13px ${font}`, fillStyle: colourOf("text") });
    for (const area of this.#areas) writeName(pen, camera, inner, area, names);
    Object.assign(pen, { font: `500 11px ${font}`, fillStyle: colourOf("zone") });
    for (const zone of this.#zones) writeName(pen, camera, inner, zone, names);
    pen.fillStyle = colourOf("muted");
    if (!this.#areas.length) writeDegrees(pen, camera, inner);
    if (!pin) return;
    pen.translate(pin.left, pin.top);
    pen.fillStyle = colourOf("accent");
    pen.stroke(PIN);
    pen.fill(PIN, "evenodd");
  }
}

/** Where there are no outlines, only the lines of latitude and longitude say where the map is. */
function writeDegrees(pen, camera, inner) {
  const step = graticuleStep(camera);
  const words = (degrees, letters) => `${Number(Math.abs(degrees).toFixed(6))}°${letters[Number(degrees < 0)]}`;
  const between = (low, high) => Array.from({ length: Math.floor(high / step) - Math.ceil(low / step) + 1 }, (_, at) => (Math.ceil(low / step) + at) * step);
  for (const lon of between((inner.worldX(70) - 0.5) * 360, (inner.worldX(inner.width - 70) - 0.5) * 360)) {
    pen.fillText(words(unwrapped(lon, 0), "EW"), camera.screenX(project(lon, 0)[0]), camera.screenY(inner.worldY(12)));
  }
  for (const lat of between(latitudeAt(inner.worldY(inner.height - 40)), latitudeAt(inner.worldY(30)))) {
    pen.fillText(words(lat, "NS"), camera.screenX(inner.worldX(30)), camera.screenY(project(0, lat)[1]) - 8);
  }
}

function isInside(polygons, x, y) {
  let crossings = 0;
  for (const ring of polygons.flatMap(({ rings }) => rings)) {
    ring.forEach(([x1, y1], at) => {
      const [x0, y0] = ring.at(at - 1);
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) crossings++;
    });
  }
  return crossings % 2 === 1;
}

/** If the shape's middle is out of sight, its name moves to a part that is seen. One that would cover another is left out. */
function writeName(pen, camera, inner, { name, at, bounds, polygons }, { taken, pin }) {
  if (!name || !inner.sees(bounds) || (bounds.right - bounds.left) * camera.scale < 24) return;
  const text = name.length > 32 ? `${name.slice(0, 31)}…` : name;
  const half = pen.measureText(text).width / 2 + 4;
  const within = (pixel, margin, side) => Math.max(margin, Math.min(side - margin, pixel));
  const [wantedX, wantedY] = [inner.screenX(at[0]), inner.screenY(at[1])];
  const [seenX, seenY] = [within(wantedX, half, inner.width), within(wantedY, 24, inner.height)];
  const [x, y] = [inner.worldX(seenX), inner.worldY(seenY)];
  if ((seenX !== wantedX || seenY !== wantedY) && !isInside(polygons, x, y)) return;
  const left = camera.screenX(x);
  const isUnderPin = pin && Math.abs(pin.left - left) < half + 8 && Math.abs(pin.top - 12 - camera.screenY(y)) < 24;
  const top = isUnderPin ? pin.top + 18 : camera.screenY(y);
  const clashes = (other) => other.text === text || (Math.abs(other.top - top) < 15 && Math.abs(other.left - left) < half + other.half);
  if (taken.some(clashes)) return;
  taken.push({ text, left, top, half });
  pen.strokeText(text, left, top);
  pen.fillText(text, left, top);
}
