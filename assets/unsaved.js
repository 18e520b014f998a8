// Asks before something is lost: a file that a button would delete, or changes that are not saved.
// An element of class sr-unsaved marks changes that leaving the page would lose. One of class
// sr-draft marks changes that the page's address holds, which wait in this tab for the user's return.
(() => {
  const LEAVE = "Leave this page without saving your changes?";
  const DISCARD = "Discard your unsaved changes?";
  const has = (mark) => Boolean(document.querySelector(mark));
  const keyOf = (url) => `draft ${url.pathname}`;

  function mayLeave(from, target) {
    if (has(".sr-unsaved")) return confirm(LEAVE);
    const replacesDraft = target.pathname === from.pathname && !isPlain(target);
    return !(has(".sr-draft") && replacesDraft) || confirm(DISCARD);
  }

  function isPlain(url) {
    return [...url.searchParams.keys()].every((key) => key === "filter");
  }

  function keepDraft(from) {
    if (has(".sr-draft")) sessionStorage.setItem(keyOf(from), from.search);
    else sessionStorage.removeItem(keyOf(from));
  }

  function restoreDraft(target) {
    const kept = isPlain(target) && sessionStorage.getItem(keyOf(target));
    for (const [key, value] of new URLSearchParams(kept || "")) {
      if (key !== "filter") target.searchParams.set(key, value);
    }
  }

  window.addEventListener("beforeunload", (event) => {
    if (has(".sr-unsaved, .sr-draft")) event.preventDefault();
  });

  // In the capture phase, so that a refused click never reaches its button.
  document.addEventListener(
    "click",
    (event) => {
      const question = event.target.closest?.("[data-confirm]")?.dataset.confirm;
      if (question && !confirm(question)) event.stopPropagation();
    },
    true,
  );

  window.streetrisk = { ...window.streetrisk, mayLeave, keepDraft, restoreDraft };
})();
