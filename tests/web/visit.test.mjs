// A client's visit: on a phone, through a door, on the tour, in the light, and into a pack.
// BAKE is the native example of that name.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { SAMPLE, models, server } from "./visitor.mjs";
import { brightness, distance, frames, isReady, open, picture, says, swipe, view } from "./visitor.mjs";

const { BAKE } = process.env;
const PHONE = { viewport: { width: 375, height: 667 }, hasTouch: true, isMobile: true };
const LIVING_ROOM = "#view=3.4,2.2,1.6,1.8,6.6,1&walk";

test("on a phone, a tap leaves the model in view, and a swipe on the sheet edits nothing", async (context) => {
  const page = await open(context, "", PHONE);
  await isReady(page);
  await picture(page, "phone");
  await swipe(page, [190, 350]);
  await says(page, "#selection", /Ifc/);
  await frames(page, 20);
  const before = await picture(page, "phone-tapped");

  for (const x of [130, 200, 280]) await swipe(page, [x, 620], [x + 10, 590], [x + 25, 500]);
  assert.notDeepEqual(await picture(page, "phone-scrolled"), before);
  assert.doesNotMatch(await page.title(), /^\*/);

  const start = await view(page);
  await swipe(page, [100, 250], [140, 250], [220, 250]);
  assert.ok(distance(start.eye, (await view(page)).eye) > 2);
  assert.deepEqual(page.errors, []);
});

test("a door opens for a walker, who goes through it", async (context) => {
  const page = await open(context, "#view=6,-4.5,1.6,6,0,1.6&walk");
  await isReady(page);
  await says(page, "#surroundings", /Open doors: 0/);
  await page.waitForFunction(() => location.hash.startsWith("#view=6.000"));
  await page.keyboard.down("w");
  await says(page, "#surroundings", /Open doors: [1-9]/);
  await page.waitForFunction(() => location.hash.split(",")[1] > 1);
  await picture(page, "hall");
  assert.deepEqual(page.errors, []);
});

test("the tour goes indoors", async (context) => {
  const page = await open(context, "?tour", PHONE);
  await isReady(page);
  await page.waitForFunction(() => {
    const [x, y, z] = location.hash.slice("#view=".length).split(",");
    return x > 0.5 && x < 11 && y > 0.5 && y < 7 && z < 5;
  });
  await picture(page, "phone-tour");
  assert.deepEqual(page.errors, []);
});

test("bounced light reaches a ceiling by day, and lamps light the room at night", async (context) => {
  const page = await open(context, LIVING_ROOM);
  await isReady(page);
  for (const [name, hour] of [["day", 12], ["night", 0]]) {
    await page.evaluate((link) => (location.hash = link), `${LIVING_ROOM}&setup=(sun:Some((6,21,${hour}.0)))`);
    await frames(page, 10);
    await page.locator("#surroundings").filter({ hasText: /settled/ }).waitFor({ state: "attached", timeout: 180_000 });
    await frames(page, 20);
    await picture(page, name);
    const ceiling = await brightness(page, { x: 380, y: 40, width: 200, height: 40 });
    assert.ok(ceiling > 70 && ceiling < 235, `${name}: ${ceiling}`);
  }
  assert.deepEqual(page.errors, []);
});

test("a pack streams from a static host, and a walker goes into it", async (context) => {
  execFileSync(BAKE, [SAMPLE, join(models, "house.ifcpack"), "--no-light", "--cell-bytes", "1000000"]);
  const earlier = server.requests.length;
  const page = await open(context, "?model=models/house.ifcpack#view=6,-4.5,1.6,6,0,1.6&walk");
  await isReady(page);
  assert.ok(server.requests.slice(earlier).filter((request) => request.endsWith(".ifcchunk")).length > 2);
  await page.waitForFunction(() => location.hash.startsWith("#view=6.000"));
  await page.keyboard.down("w");
  await page.waitForFunction(() => location.hash.split(",")[1] > 1);
  assert.ok(Math.abs((await view(page)).eye[2] - 1.6) < 0.3);
  await picture(page, "pack");
  assert.deepEqual(page.errors, []);
});
