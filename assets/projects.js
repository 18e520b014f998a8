// A project's fields save when they are left. A link clicked straight from one waits for that save,
// so that the next view, or a downloaded sheet, has the new value.
(() => {
  const START_MS = 250; // Time for Dash to begin the request.
  let left = -Infinity;
  const tabs = () => document.getElementById("projects-tabs");
  const saving = () => performance.now() - left < START_MS || tabs()?.ariaBusy === "true";

  document.addEventListener("focusout", (event) => {
    if (tabs() && event.target.matches("input")) left = performance.now();
  });
  document.addEventListener(
    "click",
    (event) => {
      const link = event.target.closest?.("a[href]");
      if (!link || !tabs() || !saving() || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      const href = link.getAttribute("href");
      const follow = () => {
        if (saving()) return setTimeout(follow, 50);
        // The save may have redrawn the link.
        document.querySelector(`a[href="${CSS.escape(href)}"]`)?.click();
      };
      follow();
    },
    true,
  );
})();
