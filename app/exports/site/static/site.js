// The public site's search and controls. Names go into the page as text, never as markup.
(() => {
  const { streets, lines, crashes } = window.siteData;
  const byId = (id) => document.getElementById(id);
  const count = (n, one, many) => `${n.toLocaleString("en-US")} ${n === 1 ? one : many}`;
  const MOST_MATCHES = 8;
  const map = new SiteMap(byId("map"), window.siteData, (line) => line && chooseStreet(line.street));

  function choose(chosen, words) {
    map.chosen = chosen;
    map.redraw();
    byId("chosen").textContent = words;
  }

  function chooseStreet(index) {
    const { place, miles, network_miles, crashes, severe } = streets[index];
    const network = network_miles
      ? `${network_miles} of its ${miles} miles are on the High Injury Network.`
      : "It is not on the High Injury Network.";
    const record =
      crashes === null
        ? "Too few crashes are recorded to give a count."
        : `${count(crashes, "crash", "crashes")} recorded, ${severe} fatal or serious.`;
    choose(lines.filter((line) => line.street === index), `${place}: ${record} ${network}`);
  }

  function showChosen() {
    map.fit(map.chosen);
    byId("chosen").scrollIntoView({ block: "nearest" });
    byId("map").focus();
  }

  function showCrashes() {
    const form = byId("shown");
    const ticked = (name) => [...form.querySelectorAll(`[name=${name}]:checked`)];
    const modes = ticked("mode").map((box) => Number(box.value));
    const year = Number(form.elements.year.value);
    map.dots = ticked("severity").map((box) => {
      const [severity, rows] = [Number(box.value), []];
      crashes.severity.forEach((worst, row) => {
        const isInYear = !year || crashes.year[row] === year;
        if (worst === severity && isInYear && modes.includes(crashes.mode[row])) rows.push(row);
      });
      return { severity, colour: box.dataset.colour, rows };
    });
    map.showNetwork = form.elements.network.checked;
    map.redraw();
    const shown = map.dots.reduce((total, { rows }) => total + rows.length, 0);
    byId("count").textContent = `${count(shown, "recorded crash", "recorded crashes")} on the map.`;
  }

  const wordsOf = (text) => text.normalize("NFD").toLowerCase().replace(/\p{M}/gu, "").match(/[\p{L}\p{N}]+/gu) ?? [];
  const names = streets.map((street) => wordsOf(street.name));
  const SHORT = {
    street: "st", avenue: "ave", boulevard: "blvd", road: "rd", drive: "dr", lane: "ln",
    highway: "hwy", parkway: "pkwy", north: "n", south: "s", east: "e", west: "w",
  };
  const short = (word) => (Object.hasOwn(SHORT, word) ? SHORT[word] : word);

  function search() {
    const typed = wordsOf(byId("search").value);
    const has = (name, start) => name.some((word) => word.startsWith(start) || short(word) === short(start));
    const fits = (index) => typed.length && typed.every((start) => has(names[index], start));
    const found = [...streets.keys()].filter(fits).sort((a, b) => streets[b].crashes - streets[a].crashes);
    const items = found.slice(0, MOST_MATCHES).map((index) => {
      const [item, button] = ["li", "button"].map((tag) => document.createElement(tag));
      button.textContent = streets[index].place;
      button.addEventListener("click", () => {
        chooseStreet(index);
        showChosen();
      });
      item.append(button);
      return item;
    });
    byId("matches").replaceChildren(...items);
    const more = found.length > MOST_MATCHES ? ` These ${MOST_MATCHES} have the most crashes.` : "";
    byId("found").textContent = typed.length ? `${count(found.length, "street", "streets")} found.${more}` : "";
  }

  if (names.some((name) => name.length)) {
    byId("search").addEventListener("input", search);
    byId("search").addEventListener("keydown", (event) => {
      if (event.key === "Enter") byId("matches").querySelector("button")?.click();
    });
  } else {
    byId("search").disabled = true;
    byId("found").textContent = "The streets of this map have no names to search.";
    byId("chosen").textContent = "Choose a street on the map.";
  }
  for (const button of document.querySelectorAll("[data-stretch]")) {
    button.addEventListener("click", () => {
      const stretch = Number(button.dataset.stretch);
      choose(lines.filter((line) => line.stretch === stretch), button.textContent);
      showChosen();
    });
  }
  byId("shown").addEventListener("change", showCrashes);
  byId("zoom-in").addEventListener("click", () => map.zoom(1.6));
  byId("zoom-out").addEventListener("click", () => map.zoom(1 / 1.6));
  byId("zoom-all").addEventListener("click", () => map.fit(lines));
  // A few far-flung streets must not shrink the town, so the first view is of the network.
  const network = lines.filter((line) => line.stretch >= 0);
  if (network.length) map.fit(network);
  showCrashes();
})();
