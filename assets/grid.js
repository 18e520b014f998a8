// Functions that app/ui/tables.py names in its grids. The formats repeat models/formatting.py,
// and a browser test holds the two together.
(() => {
  const MISSING = "–";

  // toFixed rounds the exact binary value as Python does, except that Python takes a tie to even.
  function fixed(value, digits) {
    const exact = Math.abs(value).toFixed(digits + 30);
    const tie = /50{29}$/.test(exact);
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
    const rounded = tie ? value : Number(value.toFixed(digits));
    return rounded.toLocaleString("en-US", { ...options, roundingMode: "halfEven" });
  }

  function dollars(value) {
    const sign = value <= -0.5 ? "-" : "";
    const size = Math.abs(value);
    for (const [unit, suffix] of [[1e9, "B"], [1e6, "M"], [1e3, "K"]]) {
      if (size >= unit * 0.9995) {
        return `${sign}$${fixed(size / unit, size < unit * 9.95 ? 1 : 0)}${suffix}`;
      }
    }
    return `${sign}$${fixed(size, 0)}`;
  }

  function number(value) {
    const size = Math.abs(value);
    if (size > 0 && size < 0.005) return value > 0 ? "<0.01" : "0";
    return fixed(value, size >= 9.95 || size === 0 ? 0 : size >= 0.995 ? 1 : 2);
  }

  function percent(share) {
    if (share > 0 && share < 0.005) return "<1%";
    return share >= 0.995 && share < 1 - 1e-9 ? ">99%" : `${fixed(share * 100, 0).replaceAll(",", "")}%`;
  }

  const formats = {
    dollars,
    number,
    percent,
    miles: number,
    count: (value) => fixed(value, 0),
    rank: (value) => value.toFixed(0),
  };

  function Place({ value, data, withMiles }) {
    const [, name, extent] = String(value ?? "").match(/^(.*?)(?:(?:, | (?=at |and |& |@ ))(.*))?$/s);
    const line = (tag, text) => text && React.createElement(tag, null, text);
    const about = [withMiles && data.miles && `${number(data.miles)} mi`, extent];
    const lines = [line("span", name), line("small", about.filter(Boolean).join(" · "))];
    return React.createElement("div", { className: "sr-place" }, ...lines);
  }

  window.dashAgGridComponentFunctions = { ...window.dashAgGridComponentFunctions, Place };
  window.dashAgGridFunctions = {
    ...window.dashAgGridFunctions,
    formatNumber(kind, value) {
      if (typeof value === "string") return value;
      return Number.isFinite(value) ? formats[kind](value) : MISSING;
    },
    // A row's searched text has a line for each column, or for each name in a group.
    everyWordOnOneLine: (words, text) =>
      text.split("\n").some((line) => words.every((word) => line.includes(word))),
    leaveGrid: () => false,
    selectOnEnter({ event, node, colDef }) {
      if (event.key === "Enter" && !colDef.editable) node.setSelected(true, false, "spaceKey");
    },
    reportChoice({ node, source }, report) {
      if (node.isSelected() && ["rowClicked", "spaceKey"].includes(source)) report(node.data);
    },
  };
})();
