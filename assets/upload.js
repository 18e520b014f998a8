// Drop zones (app/server/upload_box.py). Each file is sent as a request's raw body, so the
// browser streams it from disk and reports progress.
(() => {
  const busy = new WeakSet();
  let sending = 0;

  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const boxOf = (event) => event.target.closest?.(".upload");
  const isOpen = (box) => box && !busy.has(box) && !box.querySelector(".upload-zone").disabled;
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  const show = (box, ...nodes) => box.querySelector(".upload-status").replaceChildren(...nodes);

  function send(url, file, signal, onProgress) {
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      const fail = (message) => reject(new Error(`${file.name}: ${message}`));
      request.open("POST", `${url}?name=${encodeURIComponent(file.name)}`);
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.responseType = "json";
      request.upload.onprogress = (event) => onProgress(event.loaded);
      request.onload = () =>
        request.status === 200 && request.response
          ? resolve(request.response)
          : fail(request.response?.error ?? `The server refused it (${request.status}).`);
      request.onerror = () =>
        fail("It could not be sent. If it is a folder, zip it first; otherwise try again.");
      request.onabort = () => fail("The upload was cancelled.");
      signal.onabort = () => request.abort();
      request.send(file);
    });
  }

  function check(box, files) {
    if (files.length > 1 && box.dataset.multiple !== "true") {
      throw new Error("Add one file here. Zip the parts of a shapefile together.");
    }
    const large = files.find((file) => file.size > Number(box.dataset.limitBytes));
    if (large) {
      throw new Error(
        `${large.name}: This file is over the limit of ${box.dataset.limit}. ` +
          "Zip it, or split it by year.",
      );
    }
  }

  async function upload(box, files) {
    if (!files.length || !isOpen(box)) return;
    if (box.dataset.warning && !confirm(`${box.dataset.warning} Go on?`)) return;
    const random = crypto.getRandomValues(new Uint8Array(6));
    const drop = Array.from(random, (byte) => byte.toString(16).padStart(2, "0")).join("");
    const { upload: store, url } = box.dataset;
    const stop = new AbortController();
    const text = element("span", { className: "upload-name" });
    const bar = element("progress", { ariaLabel: "Upload progress", value: 0 });
    bar.max = files.reduce((bytes, file) => bytes + file.size, 0) || 1;
    const cancel = element("button", { type: "button", textContent: "Cancel" });
    cancel.onclick = () => stop.abort();
    busy.add(box);
    sending += 1;
    try {
      check(box, files);
      show(box, text, bar, cancel);
      const answers = [];
      let sent = 0;
      for (const file of files) {
        text.textContent = `Sending ${file.name}`;
        const onProgress = (bytes) => (bar.value = sent + bytes);
        answers.push(await send(url.replace("{drop}", drop), file, stop.signal, onProgress));
        sent += file.size;
      }
      show(box);
      if (box.isConnected) {
        window.dash_clientside.set_props(store, { data: { drop, files: answers } });
      }
    } catch (error) {
      show(box, element("span", { className: "upload-error", textContent: error.message }));
    } finally {
      busy.delete(box);
      sending -= 1;
    }
  }

  // Dash has no plain file input, so each box is given one.
  function addInputs() {
    for (const box of document.querySelectorAll(".upload")) {
      const input =
        box.querySelector("input[type=file]") ??
        box.appendChild(element("input", { type: "file", hidden: true }));
      Object.assign(input, {
        id: `${box.dataset.upload}-input`,
        accept: box.dataset.accept,
        multiple: box.dataset.multiple === "true",
        onchange: () => {
          const files = [...input.files];
          input.value = "";
          upload(box, files);
        },
      });
    }
  }
  new MutationObserver(addInputs).observe(document.documentElement, {
    childList: true,
    subtree: true,
  });

  document.addEventListener("click", (event) => {
    const box = boxOf(event);
    if (event.target.closest?.(".upload-zone") && isOpen(box)) {
      box.querySelector("input[type=file]").click();
    }
  });
  // A file that misses the zone must not replace the page.
  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    const box = boxOf(event);
    event.dataTransfer.dropEffect = isOpen(box) ? "copy" : "none";
    if (isOpen(box)) box.classList.add("upload-over");
  });
  document.addEventListener("dragleave", (event) => boxOf(event)?.classList.remove("upload-over"));
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    boxOf(event)?.classList.remove("upload-over");
    upload(boxOf(event), [...event.dataTransfer.files]);
  });
  window.addEventListener("beforeunload", (event) => {
    if (sending) event.preventDefault();
  });
})();
