// node bench.mjs SITE EXPORT FILE...
// Times the engine and web-ifc in one Chromium, from bytes to every mesh. SITE holds the example `bench_web`.
// A browser compiles wasm as it is first used. So each run has a new page, which opens the sample first, as the
// viewer's does. The time of a page that has opened nothing yet is printed too.
// It fails only if the triangles differ from those of the native build.

import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { launch, serve } from "./browser.mjs";

// The browser's optimising compiler shares a core with the page in some runs and not in others.
const RUNS = 10;
// In milliseconds. Chromium is busy for a while after it has opened or closed a page, and would take a core.
const SETTLING = 1000;

async function ours(url) {
  const { default: init, Engine, read } = await import("/site/bench_web.js");
  if (!globalThis.engine) {
    await init();
    globalThis.engine = Engine.start();
  }
  const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
  const channel = new MessageChannel();
  const nextTurn = () => new Promise((done) => ((channel.port1.onmessage = done), channel.port2.postMessage(0)));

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
  engine.open(await read(bytes));
  do await nextTurn();
  while (!engine.update());
  const milliseconds = performance.now() - start;
  tick();
  clearInterval(timer);
  await nextTurn();
  noteTasks(observer.takeRecords());
  observer.disconnect();
  return { milliseconds, longestTask, longestWait, triangles: engine.triangles() };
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

async function inNewPage(browser, server, load, file, isCold) {
  const page = await browser.newPage();
  await page.goto(`${server.url}/site/empty.html`);
  if (!isCold) await page.evaluate(load, "/assets/sample.ifc");
  await page.waitForTimeout(SETTLING);
  const result = await page.evaluate(load, `/models/${encodeURIComponent(basename(file))}`);
  await page.close();
  return result;
}

// The runs of each engine, fastest first. They take turns, so that a slow spell of the machine meets both.
async function compare(browser, server, file, { isCold }) {
  const own = [];
  const peer = [];
  for (let run = 0; run < RUNS; run++) {
    own.push(await inNewPage(browser, server, ours, file, isCold));
    peer.push(await inNewPage(browser, server, webIfc, file, isCold));
  }
  const byTime = (one, other) => one.milliseconds - other.milliseconds;
  return { own: own.sort(byTime), peer: peer.sort(byTime) };
}

const speedupAt = ({ own, peer }, rank) => peer[rank].milliseconds / own[rank].milliseconds;

function describe(runs, rank) {
  const [own, peer] = [runs.own, runs.peer].map((all) => all[rank].milliseconds.toFixed(0));
  return `${own} ms, web-ifc ${peer} ms, ${speedupAt(runs, rank).toFixed(2)} times`;
}

const [site, exporter, ...files] = process.argv.slice(2).map((path) => resolve(path));
mkdirSync(site, { recursive: true });
writeFileSync(join(site, "empty.html"), "<!doctype html>");
const browser = await launch();
for (const file of files) {
  const peerFolder = join(import.meta.dirname, "node_modules/web-ifc");
  const assets = join(import.meta.dirname, "../../assets");
  const server = await serve({ "/site/": site, "/assets/": assets, "/web-ifc/": peerFolder, "/models/": dirname(file) });
  const warm = await compare(browser, server, file, { isCold: false });
  const cold = await compare(browser, server, file, { isCold: true });
  server.close();

  const summary = execFileSync(exporter, [file], { stdio: ["ignore", "pipe", "ignore"] }).toString();
  const native = Number(/(\d+) triangles/.exec(summary)[1]);
  const pages = [...warm.own, ...cold.own];
  const block = Math.max(...pages.map((run) => run.longestTask));
  const wait = Math.max(...pages.map((run) => run.longestWait));
  console.log(`${basename(file)}: ${pages[0].triangles} triangles, native ${native}`);
  console.log(`  best: ${describe(warm, 0)}`);
  console.log(`  median: ${describe(warm, RUNS / 2)}`);
  console.log(`  cold, best: ${describe(cold, 0)}`);
  console.log(`  longest task ${block ? block.toFixed(0) : "under 50"} ms, timers ${wait.toFixed(0)} ms`);
  if (pages.some((run) => run.triangles !== native)) process.exitCode = 1;
}
await browser.close();
