// The parts of app/pages/settings.py that run in the browser.

// A field reports its number only when it is left, but is unsaved from the first key.
document.addEventListener("input", ({ target }) => {
  if (!target.matches?.('input[id^="settings-"]:not([readonly], [type=checkbox])')) return;
  const [children, className] = window.dash_clientside.streetriskSettings.unsaved;
  window.dash_clientside.set_props("settings-status", { children, className });
});

window.dash_clientside = {
  ...window.dash_clientside,
  streetriskSettings: {
    unsaved: ["Unsaved changes", "sr-unsaved"],

    status({ values: saved }, ...values) {
      const same = (value, i) => value === saved[i];
      if (values.slice(0, saved.length).every(same)) return ["All changes are saved", "sr-note"];
      return window.dash_clientside.streetriskSettings.unsaved;
    },

    // Choosing a table fills in its prices, and typing a price names the table that they make.
    matchCosts(name, ...rest) {
      const { no_update, callback_context } = window.dash_clientside;
      const { own, published } = rest.pop();
      const unchanged = rest.map(() => no_update);
      if (callback_context.triggered_id === "settings-cost-table") {
        return [no_update, ...(published[name] ?? unchanged)];
      }
      const fits = (table) => published[table].every((price, i) => price === rest[i]);
      return [Object.keys(published).find(fits) ?? own, ...unchanged];
    },
  },
};
