// Web Mercator, on which the world is one unit wide, and distances on the sphere.

const EARTH_RADIUS_M = 6_371_008.8;
const RADIANS = Math.PI / 180;
// Mercator has no poles.
const MAX_LAT = 89.9;
const CIRCLE_STEPS = 180;

/** The longitude that names the same meridian and lies nearest to `near`, so that a map can span 180°. */
export function unwrapped(lon, near) {
  return lon - 360 * Math.round((lon - near) / 360);
}

export function middleLongitude(places) {
  const sum = (part) => places.reduce((total, { lon }) => total + part(lon * RADIANS), 0);
  return Math.atan2(sum(Math.sin), sum(Math.cos)) / RADIANS;
}

export function project(lon, lat) {
  const clamped = Math.max(-MAX_LAT, Math.min(MAX_LAT, lat));
  return [lon / 360 + 0.5, 0.5 - Math.asinh(Math.tan(clamped * RADIANS)) / (2 * Math.PI)];
}

export function latitudeAt(y) {
  return Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS;
}

export function metresPerUnit(y) {
  return 2 * Math.PI * EARTH_RADIUS_M * Math.cos(latitudeAt(y) * RADIANS);
}

export function metresBetween(one, other) {
  const haversine = (degrees) => Math.sin((degrees * RADIANS) / 2) ** 2;
  const across = Math.cos(one.lat * RADIANS) * Math.cos(other.lat * RADIANS) * haversine(other.lon - one.lon);
  return 2 * EARTH_RADIUS_M * Math.asin(Math.min(1, Math.sqrt(haversine(other.lat - one.lat) + across)));
}

/** `radiusM` may be a function of the bearing in degrees. */
function circle([lon, lat], radiusM) {
  const phi = lat * RADIANS;
  return Array.from({ length: CIRCLE_STEPS + 1 }, (_, step) => {
    const bearing = (2 * Math.PI * step) / CIRCLE_STEPS;
    const metres = typeof radiusM === "function" ? radiusM(bearing / RADIANS) : radiusM;
    const arc = Math.min(metres / EARTH_RADIUS_M, Math.PI);
    const sine = Math.sin(phi) * Math.cos(arc) + Math.cos(phi) * Math.sin(arc) * Math.cos(bearing);
    const turn = Math.atan2(Math.sin(bearing) * Math.sin(arc) * Math.cos(phi), Math.cos(arc) - Math.sin(phi) * sine);
    return [lon + turn / RADIANS, Math.asin(sine) / RADIANS];
  });
}

/** A GeoJSON area, or a point with `radius_m`, as polygons of projected rings, each with its bounds. */
export function projectArea({ type, coordinates, radius_m: radiusM }, nearLon) {
  const polygons =
    { Point: () => [[circle(coordinates, radiusM)]], Polygon: () => [coordinates] }[type]?.() ?? coordinates;
  return polygons.map((polygon) => {
    const start = unwrapped(polygon[0][0][0], nearLon);
    const rings = polygon.map((ring) => {
      let lon = start;
      return ring.map(([next, lat]) => project((lon = unwrapped(next, lon)), lat));
    });
    return { rings, bounds: boundsOf(rings[0]) };
  });
}

export function boundsOf(points) {
  const bounds = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    [bounds.left, bounds.right] = [Math.min(bounds.left, x), Math.max(bounds.right, x)];
    [bounds.top, bounds.bottom] = [Math.min(bounds.top, y), Math.max(bounds.bottom, y)];
  }
  return bounds;
}
