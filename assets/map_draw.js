// Drawing an area, by mouse, touch or keyboard.
(() => {
  const CLOSE_PIXELS = 12;
  const LOOK = { color: "#00b3d6", weight: 3, fillOpacity: 0.12, interactive: false };

  class Sketch {
    // `finished` receives a GeoJSON polygon, or null when the drawing is given up.
    constructor(map, finished) {
      Object.assign(this, { map, finished, corners: [] });
      this.outline = L.polygon([], LOOK);
      this.marks = L.layerGroup([this.outline]).addTo(map);
      map.doubleClickZoom.disable();
    }

    #near(corner, place) {
      const [a, b] = [corner, place].map((at) => this.map.latLngToContainerPoint(at));
      return a.distanceTo(b) < CLOSE_PIXELS;
    }

    // Choosing the first or the last corner again closes the area, so a double click does too.
    add(place) {
      const ends = this.corners.length ? [this.corners[0], this.corners.at(-1)] : [];
      if (ends.some((corner) => this.#near(corner, place))) {
        if (this.corners.length >= 3) this.finish();
        return;
      }
      this.corners.push(place);
      L.circleMarker(place, { ...LOOK, radius: 5, fillColor: "#fff", fillOpacity: 1 }).addTo(this.marks);
      this.preview(place);
    }

    preview(place) {
      this.outline.setLatLngs([...this.corners, place]);
    }

    finish() {
      const ring = [...this.corners, this.corners[0]].map((at) => at && [at.lng, at.lat]);
      this.end(this.corners.length >= 3 ? { type: "Polygon", coordinates: [ring] } : null);
    }

    end(polygon = null) {
      this.marks.remove();
      // Later, or the double click that closed the area would zoom the map.
      setTimeout(() => this.map.doubleClickZoom.enable(), 400);
      this.finished(polygon);
    }
  }

  window.streetrisk = { ...window.streetrisk, Sketch };
})();
