// How far a site reaches in each direction. The server sends the curves of path loss that the auction used.

const SLOPE_PAST_BREAKPOINT_DB = 40;
const HALVINGS = 40;

/** The range in metres, on a bearing in degrees. Graphs and fixed ranges take no notice of antennas. */
export function rangeTowards(site, channel, bearing) {
  const peakM = channel.ranges_m[site.kind];
  if (!site.beam || !channel.fading) return peakM;
  const [azimuth, beamwidth, frontToBack] = site.beam;
  const off = ((((bearing - azimuth) % 360) + 540) % 360) - 180;
  const [budget, drop, ...curves] = channel.fading[site.kind];
  const spare = budget - Math.min(12 * (off / beamwidth) ** 2, frontToBack);
  let [near, far] = [0, peakM];
  for (let step = 0; step < HALVINGS; step++) {
    const middle = (near + far) / 2;
    if (lossOver(Math.hypot(middle, drop), curves) <= spare) near = middle;
    else far = middle;
  }
  return near;
}

function lossOver(pathM, curves) {
  let most = -Infinity;
  for (let at = 0; at < curves.length; at += 4) {
    const [atOneMetre, slope, breakpointM, perMetre] = curves.slice(at, at + 4);
    const nearM = Math.min(pathM, breakpointM);
    const past = SLOPE_PAST_BREAKPOINT_DB * Math.log10(pathM / nearM);
    most = Math.max(most, atOneMetre + slope * Math.log10(nearM) + perMetre * nearM + past);
  }
  return most;
}

export function beamInWords([azimuth, beamwidth, frontToBack]) {
  return `Faces ${azimuth}°, ${beamwidth}° wide, ${frontToBack} dB front to back`;
}
