// The address, and what a browser does with keys and text.

import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { FILE_MENU, KINDS, OPEN_ITEM, SAMPLE, models } from "./visitor.mjs";
import { click, distance, frames, hasTitle, isReady, open, picture, says, view } from "./visitor.mjs";

const PLAN_MENU = [468, 13];
const LOWEST_STOREY = [490, 60];

const setupOf = (page) => new URLSearchParams(new URL(page.url()).hash.slice(1)).get("setup");

test("a view outranks ?walk and ?tour, and a new one in an open tab is shown", async (context) => {
  const page = await open(context, "?walk&tour#view=20,-20,9,6,3,2");
  await isReady(page);
  await page.waitForFunction(() => location.search === "");
  const first = await view(page);
  assert.ok(!first.isWalking && distance(first.eye, [20, -20, 9]) < 0.01, JSON.stringify(first));

  await page.evaluate(() => (location.hash = "view=-12,-14,7,6,3,2"));
  await page.waitForFunction(() => location.hash.startsWith("#view=-12.000,-14.000,7.000"));
  assert.deepEqual(page.errors, []);
});

test("a link to a plan shows the plan", async (context) => {
  const page = await open(context);
  await isReady(page);
  await click(page, PLAN_MENU);
  await picture(page, "storeys");
  await click(page, LOWEST_STOREY);
  await page.waitForFunction(() => location.hash.includes("plan"));
  await frames(page, 20);
  const [sent, setup, link] = [await view(page), setupOf(page), new URL(page.url()).hash];
  await page.close();

  const other = await open(context, link);
  await isReady(other);
  await frames(other, 20);
  const seen = await view(other);
  await picture(other, "plan");
  // A plan is fitted anew to what the panels leave free.
  assert.ok(distance(seen.eye.slice(0, 2), sent.eye.slice(0, 2)) < 1, JSON.stringify([seen, sent]));
  assert.match(setup, /orthographic.*plan.*section/);
  assert.equal(setupOf(other).split("plan")[1], setup.split("plan")[1]);
});

test("a bad parameter gets a message, and a query is no part of a name", async (context) => {
  copyFileSync(SAMPLE, join(models, "house.ifc"));
  const page = await open(context, `?quality=best&model=${encodeURIComponent("models/house.ifc?token=a.b")}`);
  await says(page, "#warning", /low, medium or high/);
  await isReady(page);
  assert.equal(await page.title(), "house.ifc - bevy_ifc");
  await page.evaluate(() => (location.hash = "view=1,2,three"));
  await says(page, "#warning", /six numbers/);
  assert.deepEqual(page.errors, []);
});

test("a path is pasted and composed, and the address follows the model", async (context) => {
  copyFileSync(SAMPLE, join(models, "house.ifc"));
  copyFileSync(KINDS, join(models, "Küche.ifc"));
  const page = await open(context, "?model=models/house.ifc", { permissions: ["clipboard-read", "clipboard-write"] });
  await isReady(page);
  await click(page, FILE_MENU);
  await click(page, OPEN_ITEM);
  await page.waitForFunction(() => document.activeElement.id === "typing");
  await page.keyboard.press("Control+a");
  await frames(page);
  await page.evaluate(() => navigator.clipboard.writeText("models/K"));
  await page.keyboard.press("Control+v");
  await frames(page);
  const session = await page.context().newCDPSession(page);
  await session.send("Input.imeSetComposition", { text: "¨", selectionStart: 1, selectionEnd: 1 });
  await frames(page);
  await page.keyboard.insertText("ü");
  await frames(page);
  // An on-screen keyboard sends text with no keys.
  await page.keyboard.insertText("che");
  await page.keyboard.type(".ifc");
  await picture(page, "typed");
  await page.keyboard.press("Enter");
  await hasTitle(page, "Küche.ifc - bevy_ifc");
  await page.waitForFunction(() => new URLSearchParams(location.search).getAll("model").join() === "models/Küche.ifc");
});

test("the browser keeps its own keys", async (context) => {
  const page = await open(context);
  await isReady(page);
  await page.evaluate(() => addEventListener("keydown", (event) => (window.lastKey = event), { capture: true }));
  for (const [key, isSwallowed] of [["w", true], ["F5", false], ["Control+l", false], ["Tab", false]]) {
    await page.keyboard.press(key);
    assert.equal(await page.evaluate(() => window.lastKey.defaultPrevented), isSwallowed, key);
  }
});
