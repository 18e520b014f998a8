// The parts of app/pages/settings.py that answer each key stroke.
window.dash_clientside = {
  ...window.dash_clientside,
  streetriskSettings: {
    status({ values: saved }, ...values) {
      // A number that is still being typed, such as "0.50", arrives as text.
      const same = (value, i) => value === saved[i] || (value !== "" && Number(value) === saved[i]);
      if (values.every(same)) return ["All changes are saved", "sr-note"];
      return ["Unsaved changes", "sr-unsaved"];
    },

    // Choosing a table fills in its prices, and typing a price names the table that they make.
    matchCosts(name, ...rest) {
      const { no_update, callback_context } = window.dash_clientside;
      const { own, published } = rest.pop();
      const unchanged = rest.map(() => no_update);
      if (callback_context.triggered_id === "settings-cost-table") {
        return [no_update, ...(published[name] ?? unchanged)];
      }
      const fits = (table) => published[table].every((price, i) => price === Number(rest[i]));
      return [Object.keys(published).find(fits) ?? own, ...unchanged];
    },
  },
};
