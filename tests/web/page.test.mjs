// Uses the page as a person would. EXPORT is the native example of that name.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, readdirSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { launch, serve } from "./browser.mjs";
import { FILE_MENU, KINDS, OPEN_ITEM, SAMPLE, models, server } from "./visitor.mjs";
import { click, distance, frames, hasTitle, isReady, open, picture, says, swipe, view } from "./visitor.mjs";

const { SITE, EXPORT } = process.env;
const BROWSE_BUTTON = [336, 340];
const SOUTH_WALL = [705, 395];

function products(file) {
  return Number(/(\d+) products/.exec(execFileSync(EXPORT, [file]).toString())[1]);
}

test("the download is at most 10 MB", () => {
  const bytes = readdirSync(SITE, { recursive: true }).reduce((sum, name) => sum + statSync(join(SITE, name)).size, 0);
  assert.ok(bytes <= 10e6, `${bytes} bytes`);
});

test("a chosen file is inspected, edited and downloaded, and never leaves the browser", async (context) => {
  const page = await open(context);
  await isReady(page);
  await picture(page, "sample");

  const name = "<img src=x onerror=alert(1)>.ifc";
  copyFileSync(SAMPLE, join(models, name));
  const earlierRequests = server.requests.length;
  await click(page, FILE_MENU);
  await click(page, OPEN_ITEM);
  await picture(page, "dialog");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), click(page, BROWSE_BUTTON)]);
  await chooser.setFiles(join(models, name));
  await hasTitle(page, `${name} - bevy_ifc`);
  await isReady(page);
  await frames(page, 5);
  await picture(page, "chosen");

  await click(page, SOUTH_WALL);
  await says(page, "#selection", /Ifc/);
  const selection = await page.locator("#selection").textContent();
  assert.match(selection, /IfcWall #\d+, Body \((SweptSolid|Clipping)\)/);
  await picture(page, "wall");

  await page.keyboard.press("Delete");
  await hasTitle(page, `* ${name} - bevy_ifc`);
  const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Control+s")]);
  await hasTitle(page, `${name} - bevy_ifc`);
  await picture(page, "edited");
  const saved = join(models, "saved.ifc");
  await download.saveAs(saved);
  const wall = /#\d+/.exec(selection)[0];
  assert.ok(readFileSync(SAMPLE, "utf8").includes(`${wall}=IFCWALL`));
  assert.ok(!readFileSync(saved, "utf8").includes(`${wall}=IFCWALL`));
  assert.ok(products(saved) < products(SAMPLE) && products(saved) > products(SAMPLE) / 2);

  assert.deepEqual(server.requests.slice(earlierRequests), []);
  assert.deepEqual(page.errors, []);
});

test("a walker goes ahead at eye height, and a link brings the view back", async (context) => {
  const page = await open(context, "?walk");
  await isReady(page);
  await page.waitForFunction(() => Math.abs(location.hash.split(",")[2]) < 2);
  const start = await view(page);
  await picture(page, "arrival");
  await page.keyboard.down("w");
  const hasGone = ([x, y]) => {
    const now = location.hash.slice("#view=".length).split(",");
    return Math.hypot(now[0] - x, now[1] - y) > 2;
  };
  await page.waitForFunction(hasGone, start.eye);
  await page.keyboard.up("w");
  await frames(page, 10);
  const end = await view(page);
  assert.ok(end.isWalking && distance(end.eye, start.target) < distance(start.eye, start.target));
  assert.ok(Math.abs(end.eye[2] - start.eye[2]) < 0.6);
  await picture(page, "walked");
  assert.deepEqual(page.errors, []);

  const link = new URL(page.url()).hash;
  await page.close();
  const other = await open(context, link);
  await isReady(other);
  await frames(other, 20);
  const linked = await view(other);
  assert.ok(linked.isWalking && distance(linked.eye, end.eye) < 0.3, JSON.stringify([linked, end]));
});

test("each look draws another picture, and a dropped file is opened", async (context) => {
  copyFileSync(SAMPLE, join(models, "house.ifc"));
  const page = await open(context, "?model=models/house.ifc&quality=medium");
  await isReady(page);
  const pictures = new Set();
  for (const look of ["realistic", "colours", "drawing"]) {
    pictures.add((await picture(page, look)).toString("base64"));
    await page.keyboard.press("l");
  }
  assert.equal(pictures.size, 3);

  const drop = (text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "kinds.ifc"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  };
  // By now the viewer sleeps, and no mouse wakes it.
  await says(page, "#surroundings", /settled/);
  await page.waitForTimeout(2000);
  await page.evaluate(drop, readFileSync(KINDS, "utf8"));
  await hasTitle(page, "kinds.ifc - bevy_ifc");
  await page.waitForFunction(() => !location.search.includes("model="));
  await isReady(page);
  await picture(page, "dropped");
  assert.deepEqual(page.errors, []);
});

test("a finger orbits", async (context) => {
  const page = await open(context, "", { hasTouch: true });
  await isReady(page);
  await frames(page, 10);
  const start = await view(page);
  await swipe(page, [600, 300], [640, 300], [700, 300]);
  const end = await view(page);
  assert.ok(distance(start.eye, end.eye) > 2 && Math.abs(start.eye[2] - end.eye[2]) < 0.1);
  assert.deepEqual(page.errors, []);
});

test("each file that cannot be opened gets a message", async (context) => {
  const otherSite = await serve({ "/": models });
  context.after(otherSite.close);
  writeFileSync(join(models, "text.ifc"), "Dear architect");
  writeFileSync(join(models, "huge.ifc"), "");
  truncateSync(join(models, "huge.ifc"), 2 ** 30);
  const urls = ["models/missing.ifc", `${otherSite.url}/text.ifc`, "models/text.ifc", "models/huge.ifc"];
  const page = await open(context, `?${new URLSearchParams(urls.map((url) => ["model", url]))}`);
  for (const message of [/status 404/, /CORS/, /not an IFC file/, /larger than the limit/]) {
    await says(page, "#status", message);
  }
  await picture(page, "failures");
});

test("a browser with no WebGL2 gets a message", async (context) => {
  const plain = await launch("--disable-webgl2");
  context.after(() => plain.close());
  const page = await plain.newPage();
  await page.goto(server.url);
  await page.getByText("This browser has no WebGL2").waitFor();
});
