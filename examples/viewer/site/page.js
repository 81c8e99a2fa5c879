// Starts the viewer, and gives it the address, dropped files and the text of the page. See `../page.rs`.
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

const query = new URLSearchParams(location.search);
const link = new URLSearchParams(location.hash.slice(1));
/** @type {string | undefined} */
let nextLink;
let hasFailed = false;

const page = {
  /** @returns {string[]} */
  commandLine() {
    const flags = [];
    if (query.has("walk") || link.has("walk")) flags.push("--walk");
    if (query.has("tour")) flags.push("--tour=auto");
    if (query.has("quality")) flags.push(`--quality=${query.get("quality")}`);
    return [...flags, "--", ...query.getAll("model")];
  },

  /** @returns {Uint32Array} */
  size() {
    return Uint32Array.of(Math.max(innerWidth, 1), Math.max(innerHeight, 1));
  },

  /** @returns {Float64Array} */
  linkedView() {
    const numbers = (link.get("view") ?? "").split(",").map(Number);
    const isUsable = numbers.length === 6 && numbers.every((number) => Math.abs(number) < 1e9);
    return Float64Array.from(isUsable ? numbers : []);
  },

  /** @param {Float64Array} eyeAndTarget @param {boolean} isWalking */
  linkView(eyeAndTarget, isWalking) {
    if (nextLink === undefined) {
      setTimeout(() => {
        history.replaceState(null, "", nextLink);
        nextLink = undefined;
      }, LINK_DELAY);
    }
    const numbers = Array.from(eyeAndTarget, (number) => number.toFixed(2));
    nextLink = `#view=${numbers.join(",")}${isWalking ? "&walk" : ""}`;
  },

  /** @param {(urls: string[]) => void} open */
  onDrop(open) {
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => {
      event.preventDefault();
      const files = Array.from(event.dataTransfer?.files ?? []);
      // A fetch ignores the fragment, which makes the URL end in the file's name.
      open(files.map((file) => `${URL.createObjectURL(file)}#/${file.name}`));
    });
  },

  /** Called in each frame. @param {string} title @param {string} status @param {string} selection */
  describe(title, status, selection) {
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

async function start() {
  if (!document.createElement("canvas").getContext("webgl2")) {
    page.fail("This browser has no WebGL2, which the viewer needs. It may be switched off in the browser's settings.");
    return;
  }
  Object.assign(globalThis, { page });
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
