// Moves between pages with no reload, and keeps the address true to what is shown.
(() => {
  const OWN_PAGE = /^\/(studies\/[^/]+\/[a-z]+)?$/;
  const address = () => ({ path: location.pathname, search: location.search, at: Date.now() });
  // Between a click on a link and the new page, the old page must leave the address alone.
  let moving = false;
  // The address of the page that is shown. The Back button changes `location` before it can be asked.
  let shown = new URL(location.href);

  function visit() {
    moving = true;
    shown = new URL(location.href);
    showMenu(false);
    window.dash_clientside.set_props("shell-address", { data: address() });
  }

  function go(href) {
    const target = new URL(href, location.href);
    if (target.origin !== location.origin || !OWN_PAGE.test(target.pathname)) {
      return location.assign(target);
    }
    keepFilter(target);
    window.streetrisk.keepDraft(shown);
    window.streetrisk.restoreDraft(target);
    if (target.href !== location.href) history.pushState(null, "", target);
    visit();
  }

  // The filter follows the user within a study, until a link gives another or an empty one.
  function keepFilter(target) {
    const study = (url) => url.pathname.split("/")[2];
    const kept = study(target) === study(location) && new URLSearchParams(location.search);
    const filter = target.searchParams.get("filter") ?? (kept && kept.get("filter"));
    if (filter) target.searchParams.set("filter", filter);
    else if (filter === "") target.searchParams.delete("filter");
  }

  function addressWith(query) {
    const target = new URL(location.href);
    for (const [key, value] of Object.entries(query)) {
      if (value === null || value === undefined) target.searchParams.delete(key);
      else target.searchParams.set(key, value);
    }
    target.search = target.search.replaceAll("%2C", ",");
    return target;
  }

  function remember(query) {
    const target = addressWith(query);
    if (moving || target.href === location.href) return;
    history.replaceState(null, "", target);
    shown = target;
  }

  function toast(message, color, autoClose) {
    const said = { id: `toast-${Date.now()}`, action: "show", message, color, autoClose };
    window.dash_clientside.set_props("shell-toasts", { sendNotifications: [said] });
  }

  async function copyLink() {
    try {
      await navigator.clipboard.writeText(location.href);
      toast("Link copied. It opens this view for anyone who can see the study.", "teal", 4000);
    } catch {
      // Browsers allow copying only on secure or local addresses.
      prompt("Copy this link:", location.href);
    }
  }

  function showMenu(open) {
    document.querySelector(".sr-menu")?.setAttribute("aria-expanded", open);
  }

  document.addEventListener("click", (event) => {
    const menu = event.target.closest?.(".sr-menu");
    if (menu) return showMenu(menu.getAttribute("aria-expanded") === "false");
    if (event.target.closest?.(".sr-copy-link")) return copyLink();
    const link = event.target.closest?.("a[href]");
    const plain = !(event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
    if (!link || !plain || event.defaultPrevented || link.target) return;
    if (link.classList.contains("sr-skip")) {
      event.preventDefault();
      return document.getElementById("shell-page").focus();
    }
    if (link.origin !== location.origin || !OWN_PAGE.test(link.pathname)) return;
    event.preventDefault();
    if (window.streetrisk.mayLeave(shown, new URL(link.href))) go(link.href);
  });
  window.addEventListener("popstate", () => {
    if (!window.streetrisk.mayLeave(shown, new URL(location.href))) {
      return history.pushState(null, "", shown);
    }
    window.streetrisk.keepDraft(shown);
    visit();
  });
  // The study may have been changed or run from another tab.
  document.addEventListener("visibilitychange", () => {
    if (document.hidden) return;
    window.dash_clientside.set_props("shell-banner-refresh", { data: { nonce: Date.now() } });
  });
  // Dash's own links announce themselves this way.
  window.addEventListener("_dashprivate_pushstate", visit);

  const streetriskShell = {
    start: address,
    remember({ query }) {
      remember(query);
    },
    obey({ href, query }) {
      if (query) history.pushState(null, "", addressWith(query));
      if (href) go(href);
      else visit();
    },
    arrived({ title }) {
      const page = document.getElementById("shell-page");
      // As after a full load, the keyboard and a screen reader start from the new page.
      if (moving && document.title !== title) {
        page.scrollTo(0, 0);
        window.scrollTo(0, 0);
        page.focus({ preventScroll: true });
      }
      moving = false;
      document.title = title;
    },
    notify({ message }) {
      toast(message, "red", 15000);
    },
  };

  window.streetrisk = { ...window.streetrisk, remember };
  window.dash_clientside = { ...window.dash_clientside, streetriskShell };
})();
