// Unpacks the geometry of app/ui/map_packing.py, and finds what lies under the pointer.
(() => {
  const WORLD = 2 ** 28;
  const [POINT, LINE, RING] = [0, 1, 2];
  const OUTLYING = 0.012;
  const KEPT_DOWNLOADS = 8;

  function unpack(text, Type) {
    if (Uint8Array.fromBase64) return new Type(Uint8Array.fromBase64(text).buffer);
    const binary = atob(text);
    const bytes = new Uint8Array(binary.length);
    for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
    return new Type(bytes.buffer);
  }

  // Part p has the points starts[p] to starts[p + 1] of xy, and the box boxes[4p] to boxes[4p + 3].
  function unpackShapes(packed) {
    const sizes = unpack(packed.sizes, Uint32Array);
    const xy = unpack(packed.steps, Int32Array);
    for (let i = 2; i < xy.length; i++) xy[i] += xy[i - 2];
    const rows = unpack(packed.rowSteps, Int32Array);
    for (let i = 1; i < rows.length; i++) rows[i] += rows[i - 1];
    const starts = new Uint32Array(sizes.length + 1);
    const boxes = new Int32Array(sizes.length * 4);
    const extent = [Infinity, Infinity, -Infinity, -Infinity];
    for (let part = 0; part < sizes.length; part++) {
      starts[part + 1] = starts[part] + sizes[part];
      for (let axis = 0; axis < 2; axis++) {
        let low = Infinity;
        let high = -Infinity;
        for (let i = starts[part]; i < starts[part + 1]; i++) {
          low = Math.min(low, xy[2 * i + axis]);
          high = Math.max(high, xy[2 * i + axis]);
        }
        boxes[4 * part + axis] = low;
        boxes[4 * part + axis + 2] = high;
        extent[axis] = Math.min(extent[axis], low);
        extent[axis + 2] = Math.max(extent[axis + 2], high);
      }
    }
    return {
      rows,
      kinds: unpack(packed.kinds, Uint8Array),
      classes: packed.classes ? unpack(packed.classes, Uint8Array) : null,
      tips: packed.tips.map(({ words, codes }) => ({ words, codes: unpack(codes, Uint32Array) })),
      extent: sizes.length ? extent : null,
      xy,
      starts,
      boxes,
    };
  }

  const downloads = new Map();

  function download(address) {
    const shapes =
      downloads.get(address) ??
      fetch(address).then(async (response) => {
        if (!response.ok) throw new Error(`status ${response.status}`);
        return unpackShapes(await response.json());
      });
    downloads.delete(address);
    downloads.set(address, shapes);
    shapes.catch(() => downloads.delete(address));
    if (downloads.size > KEPT_DOWNLOADS) downloads.delete(downloads.keys().next().value);
    return shapes;
  }

  // Returns the layer with its shapes unpacked, and `groups`: the parts that each style draws.
  async function loadLayer(layer) {
    const remote = typeof layer.shapes === "string";
    const shapes = remote ? await download(layer.shapes) : unpackShapes(layer.shapes);
    const classes = layer.classes ? unpack(layer.classes, Uint8Array) : shapes.classes;
    const only = layer.only && new Set(layer.only);
    const groups = layer.styles.map(() => []);
    shapes.rows.forEach((row, part) => {
      const style = classes ? classes[row] : 0;
      if (layer.styles[style] && (!only || only.has(row))) groups[style].push(part);
    });
    return { ...layer, shapes, groups };
  }

  function distanceToPart({ xy, starts }, part, x, y) {
    let best = Math.hypot(xy[2 * starts[part]] - x, xy[2 * starts[part] + 1] - y);
    for (let i = 2 * starts[part]; i < 2 * starts[part + 1] - 2; i += 2) {
      const [dx, dy] = [xy[i + 2] - xy[i], xy[i + 3] - xy[i + 1]];
      const along = ((x - xy[i]) * dx + (y - xy[i + 1]) * dy) / (dx * dx + dy * dy || 1);
      const t = Math.max(0, Math.min(1, along));
      best = Math.min(best, Math.hypot(xy[i] + t * dx - x, xy[i + 1] + t * dy - y));
    }
    return best;
  }

  function encloses({ xy, starts }, part, x, y) {
    let inside = false;
    for (let i = 2 * starts[part]; i < 2 * starts[part + 1] - 2; i += 2) {
      if (xy[i + 1] > y === xy[i + 3] > y) continue;
      if (x < xy[i] + ((y - xy[i + 1]) * (xy[i + 2] - xy[i])) / (xy[i + 3] - xy[i + 1])) {
        inside = !inside;
      }
    }
    return inside;
  }

  // Returns what is at (x, y), within `reach` pixels: a dot before a line before an area, then
  // the nearest edge of the ink, then the one on top.
  function find(layers, x, y, zoom, reach) {
    const pixel = WORLD / (256 * 2 ** zoom);
    const margin = (reach + 12) * pixel;
    let best = null;
    const offer = (found) => {
      if (!best || (found.kind - best.kind || found.gap - best.gap) <= 0) best = found;
    };
    for (const layer of layers) {
      const { boxes, kinds, rows } = layer.shapes;
      layer.groups.forEach((parts, index) => {
        const style = layer.styles[index];
        if (!style || zoom < (style.minZoom ?? 0)) return;
        const within = new Set();
        for (const part of parts) {
          const at = 4 * part;
          if (x < boxes[at] - margin || x > boxes[at + 2] + margin) continue;
          if (y < boxes[at + 1] - margin || y > boxes[at + 3] + margin) continue;
          const [kind, row] = [kinds[part], rows[part]];
          if (kind === RING) {
            // A second ring around the point is a hole.
            if (encloses(layer.shapes, part, x, y) && !within.delete(row)) within.add(row);
            continue;
          }
          const half = window.streetrisk.inkWidth(style, kind, zoom) / 2;
          const gap = distanceToPart(layer.shapes, part, x, y) / pixel - half;
          if (gap <= (kind === POINT ? reach / 2 : reach)) offer({ layer, style, row, kind, gap });
        }
        for (const row of within) offer({ layer, style, row, kind: RING, gap: 0 });
      });
    }
    return best;
  }

  // Returns the box of nearly all the parts, if a few outlying ones would make the rest small.
  function bulk({ boxes, extent }) {
    const count = boxes.length / 4;
    if (count < 500) return extent;
    const box = extent.map((_, side) => {
      const edges = Int32Array.from({ length: count }, (_, part) => boxes[4 * part + side]).sort();
      return edges[Math.floor(count * (side < 2 ? OUTLYING : 1 - OUTLYING))];
    });
    const span = (b) => Math.max(b[2] - b[0], b[3] - b[1]);
    return span(box) < 0.8 * span(extent) ? box : extent;
  }

  function countWithin({ boxes }, [left, top, right, bottom]) {
    let count = 0;
    for (let at = 0; at < boxes.length; at += 4) {
      const across = boxes[at] < right && boxes[at + 2] > left;
      if (across && boxes[at + 1] < bottom && boxes[at + 3] > top) count++;
    }
    return count;
  }

  const api = { WORLD, POINT, LINE, RING, loadLayer, find, bulk, countWithin };
  window.streetrisk = { ...window.streetrisk, ...api };
})();
