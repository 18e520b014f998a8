// The Data page is drawn afresh after each change. Keep the user's place in it: the control that
// had the focus, and the sections that they opened or closed.
(() => {
  let body = null;
  let focused = null;
  const opened = new Map();

  const nameOf = (details) => {
    const card = details.closest(".sr-card")?.querySelector("h2")?.textContent;
    return `${card}/${details.querySelector("summary").textContent.split(":")[0]}`;
  };

  const restore = new MutationObserver((changes) => {
    for (const node of changes.flatMap((change) => [...change.addedNodes])) {
      if (!node.querySelectorAll) continue;
      for (const details of [node, ...node.querySelectorAll("details")]) {
        if (details.matches("details") && details.querySelector("summary")) {
          details.open = opened.get(nameOf(details)) ?? details.open;
        }
      }
    }
    if (focused && document.activeElement === document.body) {
      document.getElementById(focused)?.focus({preventScroll: true});
    }
  });

  const watch = (target) => {
    const found = target.closest?.("#data-body");
    if (found && found !== body) {
      body = found;
      opened.clear();
      restore.disconnect();
      restore.observe(body, {childList: true, subtree: true});
    }
    return found;
  };

  document.addEventListener("focusin", ({target}) => {
    focused = watch(target) ? target.id : null;
  });
  document.addEventListener("pointerdown", () => {
    focused = null;
  });
  document.addEventListener("change", ({target}) => {
    if (watch(target)) focused = target.id;
  });
  document.addEventListener("click", ({target}) => {
    const details = target.closest?.("summary")?.parentElement;
    if (details && watch(details)) opened.set(nameOf(details), !details.open);
  });
})();
