// Who conflicts with whom on a channel, and how far a beam reaches, unpacked from what the server sends.

const LOBE_STEPS = 16;

/** @typedef {{counts: string, gaps: string, lobe_of: string, lobes: string}} PackedRivals */

/** @param {string} text */
function inflated(text) {
  const bytes = Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

/**
 * Sites go by their places in the round's view.
 * @param {PackedRivals} packed
 */
export async function unpackRivals(packed) {
  const buffers = await Promise.all([packed.counts, packed.gaps, packed.lobe_of, packed.lobes].map(inflated));
  const [counts, gaps, lobeOf] = buffers.slice(0, 3).map((buffer) => new Int32Array(buffer));
  const lobes = new Float32Array(buffers[3]);
  return {
    /**
     * A site's rivals, or null if it cannot use the channel. Each pair is listed once, at its first site.
     * @param {number} place
     */
    of(place) {
      if (counts[place] < 0) return null;
      const found = [];
      for (let site = 0, at = 0; site <= place; site++) {
        for (let rival = site, left = counts[site]; left > 0; left--) {
          rival += gaps[at++];
          if (site === place) found.push(rival);
          else if (rival === place) found.push(site);
        }
      }
      return found;
    },

    /**
     * A directional site's range in metres, as a function of the bearing; else null.
     * @param {number} place
     * @param {number} azimuth
     */
    lobe(place, azimuth) {
      if (lobeOf[place] < 0) return null;
      const first = lobeOf[place] * (LOBE_STEPS + 2);
      const [edge, ...ranges] = lobes.subarray(first, first + LOBE_STEPS + 2);
      return (/** @type {number} */ bearing) => {
        const off = Math.abs(((((bearing - azimuth) % 360) + 540) % 360) - 180);
        const at = Math.min(off / edge, 1) * LOBE_STEPS;
        return ranges[Math.floor(at)] + (at % 1) * (ranges[Math.ceil(at)] - ranges[Math.floor(at)]);
      };
    },
  };
}

/**
 * Asks `load` once for each channel, and again after a failure. It may give undefined, for rivals left out.
 * @param {(channel: string) => Promise<PackedRivals | undefined>} load
 */
export function rivalsByChannel(load) {
  const kept = new Map();
  return async (/** @type {string} */ channel) => {
    if (!kept.has(channel)) {
      const packed = await load(channel);
      kept.set(channel, packed && (await unpackRivals(packed)));
    }
    return kept.get(channel);
  };
}
