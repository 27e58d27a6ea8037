// The sites and zones of a map, and what stands out among them. It paints itself for any camera.
import { drawArea, drawBeams, drawChoice, drawLabels, drawSites, drawZones, markRadius } from "./drawing.js";
import { boundsOf, middleLongitude, project, projectArea, unwrapped } from "./projection.js";

const EDGE = 12;

/** It names the frequencies, or a winner inside a zone would look like a mistake. */
function zoneLabel({ name, frequency_ranges_mhz: ranges }) {
  const bands = ranges?.length > 1 ? "some bands" : ranges && `${ranges[0].join("–")} MHz`;
  return [name, bands].filter(Boolean).join(" · ");
}

/** One channel for each different coverage. */
function areasOf(channels) {
  const covered = channels.filter(({ coverage }) => coverage?.coordinates);
  return [...new Map(covered.map((channel) => [JSON.stringify(channel.coverage), channel])).values()];
}

function drawOutline(pen, camera, { name, polygons }, { colourOf, font }) {
  drawArea(pen, camera, polygons, { stroke: colourOf("no-lease") });
  const { left, top, right, bottom } = polygons[0].bounds;
  if (!name || (right - left) * camera.scale < 40) return;
  pen.save();
  Object.assign(pen, { font: `600 12px ${font}`, fillStyle: colourOf("no-lease"), textAlign: "center" });
  pen.fillText(name, camera.screenX((left + right) / 2), camera.screenY((top + bottom) / 2));
  pen.restore();
}

/** A site is `{lat, lon, mark, label}`, and may have a `beam`. One without coordinates is left out.
 * The coverages of any `channels` are outlined. */
export class Scene {
  #points;
  #zones;
  #areas;
  #middle;
  #choice = null;
  #coverage = [];
  #isFocused = null;

  constructor(sites, zones, channels = []) {
    const located = sites.filter((site) => site.lat != null);
    const areas = areasOf(channels);
    this.#middle = middleLongitude(located.length ? located : areas.map(({ coverage }) => ({ lon: coverage.coordinates.flat(3)[0] })));
    // Sites with no lease go first, so that the others are painted over them.
    located.sort((one, other) => !one.mark.isLine - !other.mark.isLine);
    this.#points = new Map(
      located.map((site) => {
        const [x, y] = project(unwrapped(site.lon, this.#middle), site.lat);
        return [site, { x, y, site }];
      }),
    );
    this.#zones = zones.map((zone) => ({ name: zoneLabel(zone), polygons: projectArea(zone.geometry, this.#middle) }));
    this.#areas = areas.map(({ area, coverage }) => ({ name: area, polygons: projectArea(coverage, this.#middle) }));
    this.bounds = this.boundsWith(located.length < 2);
  }

  boundsWith(hasAreas) {
    const outlines = hasAreas ? this.#areas.flatMap(({ polygons }) => polygons.flatMap(({ rings }) => rings[0])) : [];
    return boundsOf([...[...this.#points.values()].map(({ x, y }) => [x, y]), ...outlines]);
  }

  pointAt({ lat, lon }) {
    return project(unwrapped(lon, this.#middle), lat);
  }

  /** Fades the sites that fail the test, and outlines a coverage. Null shows all alike. */
  focus(test, coverage) {
    this.#isFocused = test;
    this.#coverage = coverage ? projectArea(coverage, this.#middle) : [];
  }

  /** Returns the bounds of the site with its range and rivals, or null if it is not on the map. */
  choose(site, rangeM, rivals) {
    const point = this.#points.get(site);
    this.#choice = null;
    if (!point) return null;
    const area = { type: "Point", coordinates: [site.lon, site.lat], radius_m: rangeM ?? 0 };
    const range = projectArea(area, this.#middle);
    const located = rivals.map((rival) => this.#points.get(rival)).filter(Boolean);
    this.#choice = { point, range, rivals: located, sites: new Set([site, ...rivals]) };
    return boundsOf([...range[0].rings[0], ...located.map(({ x, y }) => [x, y])]);
  }

  nearest(camera, left, top, withinPixels) {
    const [x, y] = [camera.worldX(left), camera.worldY(top)];
    let [found, least] = [null, (withinPixels / camera.scale) ** 2];
    for (const point of this.#points.values()) {
      const squared = (point.x - x) ** 2 + (point.y - y) ** 2;
      if (squared <= least) [found, least] = [point, squared];
    }
    return found;
  }

  #seenBy(camera) {
    const [left, right] = [camera.worldX(-EDGE), camera.worldX(camera.width + EDGE)];
    const [top, bottom] = [camera.worldY(-EDGE), camera.worldY(camera.height + EDGE)];
    return [...this.#points.values()].filter(({ x, y }) => x > left && x < right && y > top && y < bottom);
  }

  /** Paints for `camera`, which has a margin round what the viewer's own, `inner`, sees. */
  paint(pen, camera, inner, { colourOf, font }) {
    const isFaded = (site) => (this.#choice ? !this.#choice.sites.has(site) : this.#isFocused?.(site) === false);
    const inSight = this.#seenBy(inner);
    const style = { radius: markRadius(inSight.length, inner), isFaded, colourOf, font, rightEdge: (camera.width + inner.width) / 2 };
    for (const area of this.#areas) drawOutline(pen, camera, area, style);
    drawZones(pen, camera, this.#zones, colourOf);
    drawArea(pen, camera, this.#coverage, { stroke: colourOf("accent"), dashes: [6, 4] });
    if (this.#choice) drawChoice(pen, camera, this.#choice, style);
    const painted = this.#seenBy(camera);
    drawBeams(pen, camera, painted, style);
    drawSites(pen, camera, painted, style);
    drawLabels(
      pen,
      camera,
      inSight.filter(({ site }) => !isFaded(site)),
      this.#zones,
      style,
    );
  }
}
