// Dash drops a callback that is refused or unanswered in silence, and the page would then look as
// if it had worked.
(() => {
  const plainFetch = window.fetch;
  const UNANSWERED =
    "streetrisk is not answering, so nothing new is shown or saved. If it was stopped, start it again.";
  let unanswered = false;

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

  async function explain(response) {
    noteSilence([502, 503, 504].includes(response.status));
    // Reloading leads to the sign-in page, which leads back here.
    if (response.status === 401) location.reload();
    if (response.status === 403 || response.status === 404) {
      const { error } = await response.clone().json().catch(() => ({}));
      if (error) toast({ id: error, action: "show", message: error, color: "red", autoClose: 15000 });
    }
  }

  window.fetch = async (resource, options) => {
    if (!String(resource).includes("/_dash-update-component")) return plainFetch(resource, options);
    try {
      const response = await plainFetch(resource, options);
      await explain(response);
      return response;
    } catch (error) {
      if (error.name !== "AbortError") noteSilence(true);
      throw error;
    }
  };
})();
