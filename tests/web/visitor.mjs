// What the tests of the page share. SITE is the built page. With PICTURES, screenshots are kept in that folder.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before } from "node:test";
import { launch, serve } from "./browser.mjs";

const { SITE, PICTURES } = process.env;
export const SAMPLE = join(import.meta.dirname, "../../assets/sample.ifc");
export const KINDS = join(import.meta.dirname, "../fixtures/kinds.ifc");
const VIEWPORT = { width: 960, height: 600 };
// The panels are drawn into the canvas, so their buttons are known only by where they are.
export const FILE_MENU = [22, 13];
export const OPEN_ITEM = [50, 38];

export const models = mkdtempSync(join(tmpdir(), "bevy_ifc-"));
export let server;
let browser;

before(async () => {
  server = await serve({ "/models/": models, "/": SITE });
  browser = await launch();
});

after(async () => {
  await browser.close();
  server.close();
  rmSync(models, { recursive: true });
});

// Many real adapters have no more textures and uniform blocks than WebGL2 promises.
function offerTheLeast() {
  const gl = WebGL2RenderingContext.prototype;
  const least = { [gl.MAX_TEXTURE_IMAGE_UNITS]: 16, [gl.MAX_FRAGMENT_UNIFORM_BLOCKS]: 12, [gl.MAX_VERTEX_UNIFORM_BLOCKS]: 12 };
  const { getParameter } = gl;
  gl.getParameter = function (name) {
    return least[name] ?? getParameter.call(this, name);
  };
}

export async function open(context, address = "", options = {}) {
  const page = await browser.newPage({ viewport: VIEWPORT, ...options });
  page.setDefaultTimeout(60_000);
  page.errors = [];
  page.on("console", (message) => {
    // Bevy logs to the console's ordinary channel, and WebGL to that of warnings.
    if (message.type() === "error" || /ERROR|INVALID_/.test(message.text())) page.errors.push(message.text());
  });
  page.on("pageerror", (error) => page.errors.push(error.message));
  context.after(() => page.close());
  await page.addInitScript(offerTheLeast);
  await page.goto(`${server.url}/${address}`);
  return page;
}

export const says = (page, id, pattern) => page.locator(id).filter({ hasText: pattern }).waitFor({ state: "attached" });
export const isReady = (page) => says(page, "#status", /^The model is ready\.$/);
export const hasTitle = (page, title) => page.waitForFunction((title) => document.title === title, title);

export async function frames(page, count = 3) {
  for (let frame = 0; frame < count; frame++) await page.evaluate(() => new Promise(requestAnimationFrame));
}

export async function click(page, [x, y]) {
  await page.mouse.move(x, y);
  await frames(page);
  await page.mouse.click(x, y);
  await frames(page);
}

export async function picture(page, name) {
  await frames(page);
  return page.screenshot({ path: PICTURES && join(PICTURES, `${name}.png`) });
}

// The eye and the target in the address.
export async function view(page) {
  await frames(page);
  await page.waitForTimeout(600);
  await page.waitForFunction(() => location.hash.startsWith("#view="));
  const link = new URLSearchParams(new URL(page.url()).hash.slice(1));
  const numbers = link.get("view").split(",").map(Number);
  return { eye: numbers.slice(0, 3), target: numbers.slice(3), isWalking: link.has("walk") };
}

export const distance = (one, other) => Math.hypot(...one.map((value, axis) => value - other[axis]));

// Puts a finger down at the first point, moves it through the others, and lifts it.
export async function swipe(page, ...points) {
  const session = await page.context().newCDPSession(page);
  for (const [index, [x, y]] of points.entries()) {
    await session.send("Input.dispatchTouchEvent", { type: index ? "touchMove" : "touchStart", touchPoints: [{ x, y }] });
    if (points.length > 1) await frames(page);
  }
  await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await frames(page);
}

// The mean of a part of the view, from 0 to 255.
export async function brightness(page, clip) {
  const png = (await page.screenshot({ clip })).toString("base64");
  return page.evaluate(async (png) => {
    const image = await createImageBitmap(await (await fetch(`data:image/png;base64,${png}`)).blob());
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
    canvas.drawImage(image, 0, 0);
    const greens = canvas.getImageData(0, 0, image.width, image.height).data.filter((_, index) => index % 4 === 1);
    return greens.reduce((sum, green) => sum + green, 0) / greens.length;
  }, png);
}
