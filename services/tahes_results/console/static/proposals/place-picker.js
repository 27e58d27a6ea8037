// A map on which a click fills in a site's latitude and longitude.
import { h, named } from "../base/dom.js";
import { session } from "../base/session.js";
import { drawSites } from "../map/drawing.js";
import { NO_LEASE, markFor } from "../map/marks.js";
import { boundsOf, projectArea } from "../map/projection.js";
import { Scene } from "../map/scene.js";
import { SiteMap } from "../map/site-map.js";

const WORLD = { left: 0.05, top: 0.15, right: 0.95, bottom: 0.75 };
// About 5 km, in widths of the world: room to click beside the only site.
const MARGIN = 1.3e-4;
const LABEL = "Map. Click where the site is. Arrow keys move the map, and Enter chooses its middle.";

/** The caller's sites, the zones and the channels' areas, with a mark at the chosen place. */
class PickingScene extends Scene {
  #chosen = [];

  constructor(sites, zones, channels) {
    super(sites.map((site) => ({ ...site, label: site.id, mark: NO_LEASE })), zones, channels);
    const known = this.boundsWith(true);
    const aroundZones = () => boundsOf(zones.flatMap(({ geometry }) => projectArea(geometry, 0)[0].rings[0]));
    const { left, top, right, bottom } = Number.isFinite(known.left) ? known : aroundZones();
    this.bounds = Number.isFinite(left) ? { left: left - MARGIN, top: top - MARGIN, right: right + MARGIN, bottom: bottom + MARGIN } : WORLD;
  }

  choose(place) {
    const [x, y] = place ? this.pointAt(place) : [];
    this.#chosen = place ? [{ x, y, site: { mark: markFor(2) } }] : [];
  }

  paint(pen, camera, inner, style) {
    super.paint(pen, camera, inner, style);
    drawSites(pen, camera, this.#chosen, { ...style, radius: 8, isFaded: () => false });
  }
}

/** It fills in the form's `fields`. Gives nothing if the map would be blank, with nothing to go by. */
export function placePicker(fields, { sites, zones, channels, signal }) {
  const { lat, lon } = fields;
  const scene = new PickingScene(sites, zones, channels);
  if (scene.bounds === WORLD && !session.tiles.url) return null;
  const follow = () => map.choose(lat.value == null || lon.value == null ? null : { lat: lat.value, lon: lon.value });

  function onPlace(place) {
    [lat.input.value, lon.input.value] = [place.lat.toFixed(5), place.lon.toFixed(5)];
    follow();
  }

  const map = new SiteMap({ scene, label: LABEL, tiles: session.tiles, signal, onPlace, describe: (site) => named(site.id) });
  for (const { input } of [lat, lon]) input.addEventListener("input", follow);
  follow();
  return h("div", { class: "changes" }, map.element, h("small", { class: "muted" }, "Click where the site is, or type its position below."));
}
