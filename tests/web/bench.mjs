// node bench.mjs SITE EXPORT FILE...
// Times the engine and web-ifc in one Chromium, from bytes to every mesh. SITE holds the example `bench_web`.
// A browser compiles wasm as it is first used. So each run has a new page, which opens the sample first, as the
// viewer's does. The time of a page that has opened nothing yet is printed too.

import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { launch, serve } from "./browser.mjs";

const RUNS = 5;
// In milliseconds. Chromium is busy for a while after it has opened or closed a page, and would take a core.
const SETTLING = 1000;
const LEAST_SPEEDUP = 2;
const LONGEST_BLOCK = 100;

async function ours(url) {
  const { default: init, Load, read } = await import("/site/bench_web.js");
  await init();
  const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
  const load = Load.start();
  // As web-ifc keeps its models. The collector would otherwise free the sample's during the next load.
  (globalThis.loads ??= []).push(load);
  const channel = new MessageChannel();
  const nextTurn = () => new Promise((done) => ((channel.port1.onmessage = done), channel.port2.postMessage(0)));

  // Making the app is no part of the load, so it gets a task of its own.
  await nextTurn();

  // The browser draws and takes input between any two tasks, and reports those of over 50 ms.
  let longestTask = 0;
  const noteTasks = (tasks) => {
    const own = tasks.filter((task) => task.startTime + task.duration > start);
    longestTask = Math.max(longestTask, ...own.map((task) => task.duration));
  };
  const observer = new PerformanceObserver((tasks) => noteTasks(tasks.getEntries()));
  observer.observe({ type: "longtask" });
  // A timer can wait for several tasks in a row.
  let longestWait = 0;
  let lastTick = performance.now();
  const tick = () => {
    longestWait = Math.max(longestWait, performance.now() - lastTick);
    lastTick = performance.now();
  };
  const timer = setInterval(tick, 1);
  const start = performance.now();
  load.open(await read(bytes));
  do await nextTurn();
  while (!load.update());
  const milliseconds = performance.now() - start;
  tick();
  clearInterval(timer);
  await nextTurn();
  noteTasks(observer.takeRecords());
  observer.disconnect();
  return { milliseconds, longestTask, longestWait, triangles: load.triangles() };
}

async function webIfc(url) {
  const { IfcAPI, IFCSPACE } = await import("/web-ifc/web-ifc-api.js");
  if (!globalThis.api) {
    globalThis.api = new IfcAPI();
    api.SetWasmPath("/web-ifc/", true);
    await api.Init();
  }
  api.SetLogLevel(6);
  const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
  const start = performance.now();
  const model = api.OpenModel(bytes);
  let triangles = 0;
  const take = (product) => {
    for (let index = 0; index < product.geometries.size(); index++) {
      const mesh = api.GetGeometry(model, product.geometries.get(index).geometryExpressID);
      api.GetVertexArray(mesh.GetVertexData(), mesh.GetVertexDataSize());
      triangles += api.GetIndexArray(mesh.GetIndexData(), mesh.GetIndexDataSize()).length / 3;
      mesh.delete();
    }
  };
  api.StreamAllMeshes(model, take);
  api.StreamAllMeshesWithTypes(model, [IFCSPACE], take);
  return { milliseconds: performance.now() - start, triangles };
}

async function runs(browser, server, engine, file, { isCold } = {}) {
  const results = [];
  for (let run = 0; run < RUNS; run++) {
    const page = await browser.newPage();
    await page.goto(`${server.url}/site/empty.html`);
    if (!isCold) await page.evaluate(engine, "/assets/sample.ifc");
    await page.waitForTimeout(SETTLING);
    results.push(await page.evaluate(engine, `/models/${encodeURIComponent(basename(file))}`));
    await page.close();
  }
  return results.sort((one, other) => one.milliseconds - other.milliseconds);
}

const [site, exporter, ...files] = process.argv.slice(2).map((path) => resolve(path));
mkdirSync(site, { recursive: true });
writeFileSync(join(site, "empty.html"), "<!doctype html>");
const browser = await launch();
for (const file of files) {
  const peerFolder = join(import.meta.dirname, "node_modules/web-ifc");
  const assets = join(import.meta.dirname, "../../assets");
  const server = await serve({ "/site/": site, "/assets/": assets, "/web-ifc/": peerFolder, "/models/": dirname(file) });
  const own = await runs(browser, server, ours, file);
  const [peer] = await runs(browser, server, webIfc, file);
  const cold = await runs(browser, server, ours, file, { isCold: true });
  const [coldPeer] = await runs(browser, server, webIfc, file, { isCold: true });
  server.close();

  const summary = execFileSync(exporter, [file], { stdio: ["ignore", "pipe", "ignore"] }).toString();
  const native = Number(/(\d+) triangles/.exec(summary)[1]);
  const speedup = peer.milliseconds / own[0].milliseconds;
  const block = Math.max(...[...own, ...cold].map((run) => run.longestTask));
  const wait = Math.max(...[...own, ...cold].map((run) => run.longestWait));
  console.log(
    `${basename(file)}: ${own[0].milliseconds.toFixed(0)} ms, web-ifc ${peer.milliseconds.toFixed(0)} ms, ` +
      `${speedup.toFixed(1)} times; longest task ${block.toFixed(0)} ms, timers ${wait.toFixed(0)} ms; ` +
      `${own[0].triangles} triangles, native ${native}; ` +
      `cold ${cold[0].milliseconds.toFixed(0)} ms, web-ifc ${coldPeer.milliseconds.toFixed(0)} ms`,
  );
  if (speedup < LEAST_SPEEDUP || block > LONGEST_BLOCK || own[0].triangles !== native) process.exitCode = 1;
}
await browser.close();
