// A map of sites that pans and zooms.
//
// The scene is painted once onto a sheet that is larger than the view. While the map moves, the browser
// only slides and stretches that sheet, so a frame costs the same for any number of sites.
import { fill, h } from "../base/dom.js";
import { distance } from "../base/words.js";
import { iconButton } from "../ui/parts.js";
import { Camera } from "./camera.js";
import { drawGraticule, roundBelow } from "./drawing.js";
import { listenTo } from "./gestures.js";
import { latitudeAt, metresPerUnit, unwrapped } from "./projection.js";
import { Scene } from "./scene.js";
import { Tiles } from "./tiles.js";

const SHEET_SIZE = 1.8;
const REST_MS = 90;
const PICK_PIXELS = 14;
const SCALE_BAR_PIXELS = 110;
const HELP = "Arrow keys move it, plus and minus zoom, 0 shows all, and Enter chooses the site nearest the middle.";

export class SiteMap {
  #camera = new Camera();
  #sheet = h("canvas", { class: "sheet" });
  #surface = h("div", { class: "surface", tabindex: 0, role: "application", "aria-label": `Map of sites. ${HELP}` });
  #tip = h("div", { class: "tip", hidden: true });
  #scaleBar = h("div", { class: "scale-bar" });
  #painted = null;
  #hasMoved = false;
  #rest;
  #scene;
  #tiles;
  #options;

  /** `describe(site)` is shown under the pointer, and `onPick(site)` gets null for a click on nothing. */
  constructor(options) {
    const { sites, zones, tiles, signal } = (this.#options = options);
    this.#scene = options.scene ?? new Scene(sites, zones, options.channels);
    if (options.label) this.#surface.ariaLabel = options.label;
    this.#tiles = tiles?.url && new Tiles(tiles.url, () => this.#paintAtRest());
    const controls = [
      iconButton("plus", "Zoom in", () => this.zoom(2)),
      iconButton("minus", "Zoom out", () => this.zoom(0.5)),
      iconButton("fit", options.scene ? "Show everything" : "Show all sites", () => this.fit()),
    ];
    const credit = this.#tiles && tiles.credit && h("small", { class: "credit" }, tiles.credit);
    const hint = h("small", { class: "map-hint" }, "Click the map, then scroll to zoom");
    const parts = [this.#sheet, this.#surface, hint, h("div", { class: "map-controls" }, controls)];
    this.element = h("div", { class: "map" }, parts, this.#scaleBar, credit, this.#tip);
    listenTo(this.#surface, this);
    new ResizeObserver(() => this.#resize()).observe(this.element);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#paint(), { signal });
  }

  pan(right, down) {
    this.#camera.pan(right, down);
    this.#moved();
  }

  zoom(factor, left, top) {
    this.#camera.zoom(factor, left, top);
    this.#moved();
  }

  fit() {
    this.#camera.fit(this.#scene.bounds);
    this.#hasMoved = false;
    this.#paint();
  }

  focus(test, coverage) {
    this.#scene.focus(test, coverage);
    this.#paint();
  }

  choose(site, { rangeM, rivals = [], shouldShow } = {}) {
    const bounds = this.#scene.choose(site, rangeM, rivals);
    if (bounds && shouldShow) {
      this.#camera.fit(bounds);
      this.#camera.zoom(0.7);
      this.#hasMoved = true;
    }
    this.#paint();
  }

  pick(left, top, withinPixels = PICK_PIXELS) {
    this.#options.onPick?.(this.#scene.nearest(this.#camera, left, top, withinPixels)?.site ?? null);
    const [x, y] = [this.#camera.worldX(left), this.#camera.worldY(top)];
    if (Number.isFinite(x)) this.#options.onPlace?.({ lat: latitudeAt(y), lon: unwrapped((x - 0.5) * 360, 0) });
  }

  hover(left, top) {
    const point = this.#scene.nearest(this.#camera, left, top, PICK_PIXELS);
    this.#tip.hidden = !point;
    this.#surface.classList.toggle("over-site", Boolean(point));
    if (!point) return;
    const { offsetWidth: width, offsetHeight: height } = fill(this.#tip, this.#options.describe(point.site));
    const [x, y] = [this.#camera.screenX(point.x), this.#camera.screenY(point.y)];
    const across = Math.max(4, Math.min(x - width / 2, this.#camera.width - width - 4));
    this.#tip.style.translate = `${across}px ${y > height + 16 ? y - height - 12 : y + 12}px`;
  }

  #resize() {
    Object.assign(this.#camera, { width: this.element.clientWidth, height: this.element.clientHeight });
    if (this.#hasMoved) this.#paint();
    else this.fit();
  }

  #moved() {
    this.#hasMoved = this.#tip.hidden = true;
    this.#placeSheet();
    this.#paintAtRest();
  }

  #paintAtRest() {
    clearTimeout(this.#rest);
    // The frame comes after any move that is waiting, so one slow frame does not set off a repaint and slow the next.
    const rest = setTimeout(() => requestAnimationFrame(() => this.#rest === rest && this.#paint()), REST_MS);
    this.#rest = rest;
  }

  #paint() {
    const camera = this.#camera;
    if (!camera.width) return;
    clearTimeout(this.#rest);
    // An even margin keeps the sheet on whole pixels.
    const [width, height] = [camera.width, camera.height].map(
      (side) => side + 8 * Math.round((side * (SHEET_SIZE - 1)) / 8),
    );
    const ratio = Math.min(devicePixelRatio, 2);
    const wide = (this.#painted = camera.copy({ width, height }));
    const sheet = Object.assign(this.#sheet, { width: width * ratio, height: height * ratio });
    Object.assign(sheet.style, { width: `${width}px`, height: `${height}px` });
    const pen = sheet.getContext("2d");
    const styles = getComputedStyle(this.element);
    const colourOf = (name) => styles.getPropertyValue(`--${name}`);
    pen.scale(ratio, ratio);
    if (this.#tiles) {
      // Pale, so that the sites stand out.
      pen.globalAlpha = 0.45;
      this.#tiles.draw(pen, wide);
      pen.globalAlpha = 1;
    } else drawGraticule(pen, wide, colourOf);
    this.#scene.paint(pen, wide, camera, { colourOf, font: styles.fontFamily });
    this.#placeSheet();
  }

  #placeSheet() {
    const [camera, painted] = [this.#camera, this.#painted];
    if (!painted) return;
    const [left, top] = [camera.screenX(painted.worldX(0)), camera.screenY(painted.worldY(0))];
    this.#sheet.style.transform = `translate(${left}px, ${top}px) scale(${camera.scale / painted.scale})`;
    const metresPerPixel = metresPerUnit(camera.y) / camera.scale;
    const metres = roundBelow(metresPerPixel * SCALE_BAR_PIXELS);
    this.#scaleBar.textContent = distance(metres);
    this.#scaleBar.style.width = `${Math.round(metres / metresPerPixel)}px`;
  }
}
