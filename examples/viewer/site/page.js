// Starts the viewer, and gives it the address, dropped files, typed text and the text of the page. See `../page.rs`.
// @ts-check

/** The address changes at most this often, in milliseconds, since browsers limit that. */
const LINK_DELAY = 400;
/** What the title starts with while there is something to save. */
const UNSAVED_MARK = "* ";

/** @param {string} id @returns {HTMLElement} */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** Names from a file or an address are only ever set as text. @param {string} id @param {string} text */
function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

/** How long a warning is shown, in milliseconds. */
const WARNING_TIME = 10_000;
/** With Ctrl or Cmd, these keys are the viewer's. All other shortcuts are left to the browser. */
const OWN_SHORTCUTS = ["s", "z", "y", "d", "a"];

const query = new URLSearchParams(location.search);
const typing = /** @type {HTMLInputElement} */ (element("typing"));
/** The fragment that the viewer has yet to show. @type {string | undefined} */
let unreadLink = location.hash.slice(1);
/** @type {string | undefined} */
let nextAddress;
/** Each is a letter for its kind, and its text. @type {string[]} */
const typed = [];
let isEditing = false;
let hasFailed = false;
/** Asks the viewer for a frame. @type {() => void} */
let wake = () => {};

const page = {
  /** A link to a view outranks `?walk` and `?tour`. @returns {string[]} */
  commandLine() {
    const link = new URLSearchParams(unreadLink);
    const flags = [];
    if ((link.has("view") ? link : query).has("walk")) flags.push("--walk");
    if (query.has("tour") && !link.has("view")) flags.push("--tour=auto");
    const quality = query.get("quality");
    if (quality !== null && ["low", "medium", "high"].includes(quality)) flags.push(`--quality=${quality}`);
    else if (quality !== null) page.warn("The quality in the address must be low, medium or high.");
    const unknown = [...query.keys()].find((name) => !["model", "walk", "tour", "quality"].includes(name));
    if (unknown !== undefined) page.warn(`The viewer does not know the parameter "${unknown}" in the address.`);
    return [...flags, "--", ...query.getAll("model")];
  },

  /** @returns {Uint32Array} */
  size() {
    return Uint32Array.of(Math.max(innerWidth, 1), Math.max(innerHeight, 1));
  },

  /** The view, the setup and "walk" of a fragment that is new, or else nothing. @returns {string[]} */
  takeLink() {
    const link = new URLSearchParams(unreadLink);
    unreadLink = undefined;
    if (!link.has("view")) return [];
    return [link.get("view") ?? "", link.get("setup") ?? "", link.has("walk") ? "walk" : ""];
  },

  /** @param {string[]} models @param {string} view @param {string} setup @param {boolean} isWalking */
  setAddress(models, view, setup, isWalking) {
    if (nextAddress === undefined) {
      setTimeout(() => {
        if (!unreadLink) history.replaceState(null, "", nextAddress);
        nextAddress = undefined;
      }, LINK_DELAY);
    }
    const search = new URLSearchParams(models.map((url) => ["model", url]));
    if (query.has("quality")) search.set("quality", query.get("quality") ?? "");
    const link = `#view=${view}${isWalking ? "&walk" : ""}${setup ? `&setup=${encodeURIComponent(setup)}` : ""}`;
    nextAddress = `${location.pathname}${search.size ? "?" : ""}${search}${view ? link : ""}`;
  },

  /** @param {() => void} callback */
  wakeWith(callback) {
    wake = callback;
  },

  /** An input method and an on-screen keyboard need a real field. @param {boolean} hasField @returns {string[]} */
  exchangeText(hasField) {
    if (hasField !== isEditing) element(hasField ? "typing" : "view").focus({ preventScroll: true });
    isEditing = hasField;
    return typed.splice(0);
  },

  /** @param {string} message */
  warn(message) {
    setText("warning", message);
    element("warning").hidden = false;
    setTimeout(() => (element("warning").hidden = true), WARNING_TIME);
  },

  /** @param {(urls: string[]) => void} open */
  onDrop(open) {
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => {
      event.preventDefault();
      const files = Array.from(event.dataTransfer?.files ?? []);
      // A fetch ignores the fragment, which makes the URL end in the file's name.
      open(files.map((file) => `${URL.createObjectURL(file)}#/${file.name}`));
      wake();
    });
  },

  /** Called in each frame. @param {string} title @param {string} status @param {string} selection @param {string} around */
  describe(title, status, selection, around) {
    setText("surroundings", around);
    element("cover").hidden = !hasFailed;
    if (document.title !== title) document.title = title;
    setText("status", status);
    setText("selection", selection);
  },

  /** Only the first failure says anything of the cause. @param {string} message */
  fail(message) {
    if (hasFailed) return;
    hasFailed = true;
    setText("message", message);
    element("progress").hidden = true;
    element("cover").hidden = false;
  },
};

/** The program is stored compressed, so that no host has to be set up for that. @returns {Promise<Response>} */
async function downloadProgram() {
  const response = await fetch("viewer.wasm.gzip");
  if (!response.ok || !response.body) throw new Error(`its server answered with the status ${response.status}`);
  const progress = /** @type {HTMLProgressElement} */ (element("progress"));
  progress.max = Number(response.headers.get("Content-Length"));
  const count = new TransformStream({
    transform(chunk, stream) {
      progress.value += chunk.length;
      stream.enqueue(chunk);
    },
  });
  const program = response.body.pipeThrough(count).pipeThrough(new DecompressionStream("gzip"));
  return new Response(program, { headers: { "Content-Type": "application/wasm" } });
}

/** The canvas swallows every key that reaches it, so those of the browser are stopped on their way. @param {KeyboardEvent} event */
function routeKey(event) {
  const hasCommand = event.ctrlKey || event.metaKey;
  const isModifier = ["Control", "Meta", "Shift", "Alt"].includes(event.key);
  const isOwn = hasCommand && !event.altKey && OWN_SHORTCUTS.includes(event.key.toLowerCase());
  const isBrowsers = /^(F\d+|Tab)$/.test(event.key) || ((hasCommand || event.altKey) && !isOwn && !isModifier);
  if (isBrowsers && event.type === "keydown") return event.stopPropagation();
  // What edits a field, and types nothing, goes on to the canvas.
  const isText = event.isComposing || ["Unidentified", "Process", "Dead"].includes(event.key) || [...event.key].length === 1;
  if (event.target === typing && (isOwn || !isText)) {
    event.preventDefault();
    element("view").dispatchEvent(new KeyboardEvent(event.type, event));
  }
}

function listenForText() {
  /** @param {string} kind @param {string} text */
  const send = (kind, text) => {
    typed.push(kind + text);
    wake();
  };
  const flush = () => {
    if (typing.value) send("t", typing.value);
    typing.value = "";
  };
  addEventListener("keydown", routeKey, { capture: true });
  addEventListener("keyup", routeKey, { capture: true });
  typing.addEventListener("compositionupdate", (event) => send("p", event.data));
  typing.addEventListener("compositionend", (event) => {
    typing.value = "";
    send("c", event.data);
  });
  typing.addEventListener("input", (event) => /** @type {InputEvent} */ (event).isComposing || flush());
  // egui takes the text from the event itself.
  typing.addEventListener("paste", (event) => event.preventDefault());
  for (const type of ["paste", "copy", "cut"]) addEventListener(type, () => wake());
  // A click in a field gives the canvas the focus, and Safari shows its keyboard only from within a gesture.
  element("view").addEventListener("pointerup", () => isEditing && typing.focus({ preventScroll: true }));
}

async function start() {
  if (!document.createElement("canvas").getContext("webgl2")) {
    page.fail("This browser has no WebGL2, which the viewer needs. It may be switched off in the browser's settings.");
    return;
  }
  Object.assign(globalThis, { page });
  listenForText();
  element("warning").addEventListener("click", () => (element("warning").hidden = true));
  addEventListener("hashchange", () => {
    unreadLink = location.hash.slice(1);
    wake();
  });
  addEventListener("beforeunload", (event) => {
    if (document.title.startsWith(UNSAVED_MARK)) event.preventDefault();
  });
  addEventListener("error", (event) => {
    if (event.error instanceof WebAssembly.RuntimeError || event.error instanceof RangeError) {
      page.fail("The viewer has stopped, perhaps because the model needs more memory than a page gets.");
    }
  });
  element("view").addEventListener("webglcontextlost", () => {
    page.fail("The browser has taken the graphics adapter away. Reload the page to go on.");
  });
  const bindings = "./viewer.js";
  const { default: run } = await import(bindings);
  await run({ module_or_path: downloadProgram() });
  element("view").focus();
}

start().catch((error) => page.fail(`The viewer could not start: ${error.message}`));
