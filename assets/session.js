// Dash drops a callback that is refused or unanswered in silence, and the page would then look as
// if it had worked.
(() => {
  const plainFetch = window.fetch;
  const UNANSWERED =
    "streetrisk is not answering, so nothing new is shown or saved. If it was stopped, start it again.";
  let unanswered = false;
  // While the sign-in has expired: resolves when the user may have signed in again.
  let signingIn = null;

  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  function toast(notification) {
    window.dash_clientside.set_props("shell-toasts", { sendNotifications: [notification] });
  }

  function noteSilence(silent) {
    if (silent === unanswered) return;
    unanswered = silent;
    const id = "unanswered";
    if (silent) toast({ id, action: "show", message: UNANSWERED, color: "red", autoClose: false });
    else window.dash_clientside.set_props("shell-toasts", { hideNotifications: [id] });
  }

  // The page stays as it is, with all that was typed, and the user signs in from another tab.
  function askToSignIn() {
    signingIn ??= new Promise((resolve) => {
      const dialog = element("dialog", { className: "sr-expired sr-unsaved" });
      dialog.ariaLabel = "Your sign-in has expired";
      const look = "sr-link-button sr-link-button-";
      const link = element("a", { href: "/sign-in", target: "_blank", textContent: "Sign in again" });
      const again = element("button", { type: "button", textContent: "I have signed in" });
      link.className = `${look}primary`;
      again.className = `${look}secondary`;
      dialog.append(
        element("h2", { textContent: "Your sign-in has expired" }),
        element("p", {
          textContent:
            "What you last did on this page is not saved yet. Sign in again in a new tab, " +
            "then come back here, and it will go through.",
        }),
        link,
        again,
      );
      const finished = new AbortController();
      const goOn = () => {
        finished.abort();
        dialog.remove();
        signingIn = null;
        resolve();
      };
      again.onclick = dialog.onclose = goOn;
      window.addEventListener("focus", goOn, { signal: finished.signal });
      document.body.append(dialog);
      dialog.showModal();
    });
    return signingIn;
  }

  async function explain(response) {
    noteSilence([502, 503, 504].includes(response.status));
    if ([400, 403, 404, 413].includes(response.status)) {
      const { error } = await response.clone().json().catch(() => ({}));
      if (error) toast({ id: error, action: "show", message: error, color: "red", autoClose: 15000 });
    }
  }

  window.fetch = async (resource, options) => {
    if (!String(resource).includes("/_dash-update-component")) return plainFetch(resource, options);
    try {
      let response = await plainFetch(resource, options);
      while (response.status === 401) {
        await askToSignIn();
        response = await plainFetch(resource, options);
      }
      await explain(response);
      return response;
    } catch (error) {
      if (error.name !== "AbortError") noteSilence(true);
      throw error;
    }
  };
})();
