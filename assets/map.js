// Joins each map of app/ui/maps.py to its Leaflet map and its stores.
(() => {
  const sr = () => window.streetrisk;
  // The zoom at which a pixel is one unit of the packed geometry.
  const UNIT_ZOOM = 20;
  const CARD_PIXELS = 316;
  const DRAWING_HELP = "Click each corner, then the first one again. Esc cancels.";
  const views = new Map();
  const latest = new Map();

  const withGround = (layers) =>
    layers.flatMap((layer) => [layer?.ground && { ...layer.ground, isGround: true }, layer]).filter(Boolean);

  class View {
    sources = {};
    loads = 0;

    constructor(map, root) {
      Object.assign(this, { map, root, name: root.dataset.map, box: map.getContainer() });
      this.sheets = { layers: new (sr().Sheet)(map), highlight: new (sr().Sheet)(map) };
      this.box.setAttribute("role", "application");
      this.box.setAttribute("aria-label", root.dataset.label);
      map.attributionControl?.setPrefix(false);
      L.control.scale({ metric: false, position: "bottomright" }).addTo(map);
      map.on("moveend", () => this.rest());
      map.on("movestart mouseout", () => this.showTip(null));
      map.on("mousemove", (event) => this.hover(event.latlng));
      map.on("click", (event) => this.choose(event.latlng, event.originalEvent));
      this.box.addEventListener("keydown", (event) => this.press(event));
      // Leaflet takes the focus on a click too, which :focus-visible mistakes for the keyboard.
      this.box.addEventListener("keyup", ({ key }) => {
        if (key !== "Shift") this.box.classList.add("sr-map-keyboard");
      });
      this.box.addEventListener("pointerdown", () => this.box.classList.remove("sr-map-keyboard"));
      root.addEventListener("click", (event) => {
        this.act(event.target.closest("[data-action]")?.dataset.action);
        // A button in the details may vanish once pressed, and would take the focus with it.
        const button = event.target.closest("[data-covers-map] button");
        if (button?.matches(".sr-map-card-close")) this.box.focus();
        else if (button?.matches(".sr-passing")) button.closest("[data-covers-map]").focus();
      });
      const resizing = new ResizeObserver(() => {
        map.invalidateSize();
        this.frame();
      });
      resizing.observe(this.box);
      map.on("unload", () => {
        this.gone = true;
        resizing.disconnect();
        if (views.get(this.name) === this) views.delete(this.name);
      });
      this.say("Loading the map…");
    }

    part(name) {
      return this.root.querySelector(`.sr-map-${name}`);
    }

    say(text) {
      this.part("status").textContent = text;
    }

    send(part, data) {
      window.dash_clientside.set_props({ map: this.name, part }, { data });
    }

    async update({ fit, ...stores }) {
      if (fit) this.wanted = fit;
      const changed = Object.keys(stores).filter((key) => stores[key] !== this.sources[key]);
      Object.assign(this.sources, stores);
      this.loads++;
      this.root.dataset.state = "loading";
      try {
        const load = (key) => Promise.all(withGround(stores[key] ?? []).map(sr().loadLayer));
        const loaded = await Promise.all(changed.map(load));
        if (this.gone) return;
        changed.forEach((key, index) => {
          // A later update may have overtaken this one.
          if (this.sources[key] !== stores[key]) return;
          Object.assign(this.sheets[key], { layers: loaded[index], stale: true });
          if (key === "layers") this.failed = false;
        });
        if (!this.sketch && !this.failed) this.say("");
      } catch {
        if (this.gone) return;
        // Old colours must not stay up under a new mode's name.
        for (const key of changed) Object.assign(this.sheets[key], { layers: [], stale: true });
        this.failed = true;
        this.say("The map could not be loaded. Reload the page to try again.");
      } finally {
        this.loads--;
      }
      this.frame();
      for (const sheet of Object.values(this.sheets)) {
        if (sheet.stale) sheet.repaint();
        sheet.stale = false;
      }
      sr().writeLegend(this.part("legend"), this.all());
      this.placeLegend();
      if (!this.loads) this.root.dataset.state = this.failed ? "failed" : "ready";
    }

    all() {
      return [...this.sheets.layers.layers, ...this.sheets.highlight.layers];
    }

    base() {
      return this.all().find((layer) => layer.shapes.extent && !layer.isGround)?.shapes;
    }

    whole({ outliers }) {
      const shapes = this.base();
      if (!shapes) return null;
      const box = outliers ? shapes.extent : sr().bulk(shapes);
      const corner = (at) => this.map.unproject(box.slice(at, at + 2), UNIT_ZOOM);
      return { bounds: [corner(0), corner(2)], padding: 16 };
    }

    // Puts the legend in the bottom corner where it hides least. Once only, so that it stays put.
    placeLegend() {
      const [legend, shapes] = [this.part("legend"), this.base()];
      if (this.legendPlaced || !this.framed || !shapes || !legend.offsetWidth) return;
      this.legendPlaced = true;
      const { x: width, y: height } = this.map.getSize();
      const unit = (x, y) => this.map.project(this.map.containerPointToLatLng([x, y]), UNIT_ZOOM);
      const [left, right] = [0, width - legend.offsetWidth].map((x) => {
        const [low, high] = [unit(x, height - legend.offsetHeight), unit(x + legend.offsetWidth, height)];
        return sr().countWithin(shapes, [low.x, low.y, high.x, high.y]);
      });
      legend.classList.toggle("sr-map-legend-right", right < left * 0.8);
    }

    // Moves to the view that was asked for, or at first to the whole of the bottom layer.
    frame() {
      const wanted = this.wanted ?? (this.framed ? null : this.whole({ outliers: false }));
      if (!wanted || !this.box.clientWidth || !this.box.clientHeight) return;
      Object.assign(this, { wanted: null, framed: true });
      this.map.invalidateSize();
      if (wanted.center) return void this.map.setView(wanted.center, wanted.zoom, { animate: false });
      const padding = wanted.padding ?? 48;
      // A selection is framed in the part of the map that its details leave free.
      const right = wanted.padding ? 0 : this.cover();
      this.map.fitBounds(wanted.bounds, {
        paddingTopLeft: [padding, padding],
        paddingBottomRight: [padding + right, padding],
        maxZoom: 16,
        animate: false,
      });
    }

    rest() {
      for (const sheet of Object.values(this.sheets)) {
        sheet.repaint();
        sheet.stale = false;
      }
      const centre = this.map.getCenter();
      if (this.box.matches(".sr-map-keyboard:focus")) this.hover(centre);
      if (this.root.dataset.remember && this.framed) {
        sr().remember({ at: `${centre.lat.toFixed(5)},${centre.lng.toFixed(5)},${this.map.getZoom()}` });
      }
    }

    find(place, layers, reach = 6) {
      const { x, y } = this.map.project(place, UNIT_ZOOM);
      return sr().find(layers, x, y, this.map.getZoom(), reach);
    }

    hover(place) {
      if (this.sketch) return this.sketch.preview(place);
      cancelAnimationFrame(this.hovering);
      this.hovering = requestAnimationFrame(() => {
        if (this.gone) return;
        const telling = this.all().filter((layer) => layer.pick || layer.shapes.tips.length);
        const found = this.find(place, telling);
        this.box.classList.toggle("sr-map-pointing", Boolean(found?.layer.pick));
        this.showTip(found, this.map.latLngToContainerPoint(place));
      });
    }

    showTip(found, at) {
      const tip = this.part("tip");
      if (!found) cancelAnimationFrame(this.hovering);
      const lines = found?.layer.shapes.tips.map(({ words, codes }) => words[codes[found.row]]) ?? [];
      if (found?.style.note) lines.push(`${found.style.label} (${found.style.note})`);
      tip.replaceChildren(...lines.filter(Boolean).map((line) => sr().element("div", "", line)));
      if (!tip.firstChild) return;
      const left = Math.min(at.x + 14, this.box.clientWidth - tip.offsetWidth - 6);
      const above = at.y + 16 + tip.offsetHeight > this.box.clientHeight;
      tip.style.translate = `${left}px ${above ? at.y - tip.offsetHeight - 10 : at.y + 16}px`;
    }

    choose(place, event) {
      if (this.sketch) return this.sketch.add(place);
      // A finger and a crosshair are both less exact than a mouse.
      const reach = event.pointerType === "mouse" ? 6 : 16;
      const found = this.find(place, this.all().filter((layer) => layer.pick), reach);
      this.hover(place);
      if (found) this.uncover(place);
      this.send("picked", {
        layer: found?.layer.name ?? null,
        id: found ? (found.layer.ids?.[found.row] ?? found.row) : null,
        lon: place.lng,
        lat: place.lat,
        shift: event.shiftKey,
        at: Date.now(),
      });
    }

    // The pixels at the right that a selection's details take, unless they leave too little.
    cover() {
      const fits = CARD_PIXELS < this.box.clientWidth * 0.6;
      return fits && this.root.querySelector("[data-covers-map]") ? CARD_PIXELS : 0;
    }

    // Slides a chosen place out from under the details that are about to open.
    uncover(place) {
      const free = this.box.clientWidth - this.cover();
      const { x } = this.map.latLngToContainerPoint(place);
      if (this.cover() && x > free - 24) this.map.panBy([x - free + 80, 0]);
    }

    press(event) {
      if (event.target !== this.box) return;
      if (event.key === "Escape") this.sketch?.end();
      if (event.key === "Enter") this.choose(this.map.getCenter(), event);
    }

    act(action) {
      if (action === "plus") this.map.zoomIn();
      if (action === "minus") this.map.zoomOut();
      if (action === "fit") {
        this.wanted = this.whole({ outliers: true });
        this.frame();
      }
      if (action === "draw") this.sketch ? this.sketch.finish() : this.startSketch();
    }

    startSketch() {
      const show = (drawing) => {
        this.part("draw").setAttribute("aria-pressed", drawing);
        this.box.classList.toggle("sr-map-drawing", drawing);
        this.say(drawing ? DRAWING_HELP : "");
      };
      this.sketch = new (sr().Sketch)(this.map, (polygon) => {
        this.sketch = null;
        show(false);
        if (polygon) this.send("drawn", polygon);
      });
      show(true);
      this.box.focus();
    }
  }

  // A map's stores may report before the map is made, or while an older one still has its name.
  function deliver(name) {
    const [view, news] = [views.get(name), latest.get(name)];
    if (!view || news?.edition !== view.root.dataset.edition) return;
    const fit = news.asked || !view.framed ? news.fit : null;
    news.asked = false;
    view.update({ ...news.stores, fit });
  }

  L.Map.addInitHook(function () {
    const root = this.getContainer().closest(".sr-map");
    if (!root) return;
    const name = root.dataset.map;
    this.whenReady(() => {
      views.set(name, new View(this, root));
      new MutationObserver(() => deliver(name)).observe(root, { attributeFilter: ["data-edition"] });
      deliver(name);
    });
  });

  function update(layers, highlight, fit, { name, edition }) {
    const { triggered } = window.dash_clientside.callback_context;
    const asked = triggered.some(({ prop_id }) => prop_id.includes('"fit"'));
    latest.set(name, { edition, asked, fit, stores: { layers, highlight } });
    deliver(name);
    return window.dash_clientside.no_update;
  }

  window.streetrisk = { ...window.streetrisk, views };
  window.dash_clientside = { ...window.dash_clientside, streetriskMap: { update } };
})();
