// An app that never returns holds Node's only thread, so that neither Ctrl-C nor a test's time-out is heard. A
// worker notices that, asks the inspector where the thread is, and ends the call if it is in an app.
import { url as debuggerUrl } from "node:inspector";
import { Worker } from "node:worker_threads";
import type { LoadedApp } from "./load-app.js";

const BEAT_MS = 100;
/** A PC runs an app hundreds of times faster than the board, whose watchdog allows 3 s. */
const MISSED_BEATS = 15;

/** As text, since a worker would not have the loader that runs TypeScript in the tests. */
const WATCHER = `
const { Session } = require("node:inspector");
const { parentPort, workerData: beats } = require("node:worker_threads");
let seen = 0, missed = 0, session;
function look() {
  const urls = new Map();
  session = new Session();
  session.connectToMainThread();
  session.on("Debugger.scriptParsed", ({ params }) => urls.set(params.scriptId, params.url));
  session.once("Debugger.paused", ({ params }) => {
    const places = params.callFrames.map(({ location }) => ({ ...location, url: urls.get(location.scriptId) }));
    const place = Atomics.load(beats, 0) === seen && places.find(({ url }) => /^canductor-app-/.test(url));
    if (place) parentPort.postMessage(place);
    session.post("Debugger.resume", { terminateOnResume: Boolean(place) }, () => {
      session.disconnect();
      session = undefined;
    });
  });
  session.post("Debugger.enable");
  session.post("Debugger.pause");
}
setInterval(() => {
  const count = Atomics.load(beats, 0);
  missed = count === seen ? missed + 1 : 0;
  seen = count;
  if (missed >= ${MISSED_BEATS} && !session) look();
}, ${BEAT_MS});
`;

interface Place {
  readonly url: string;
  readonly lineNumber: number;
  readonly columnNumber: number;
}

const listeners = new Map<string, (place: Place) => void>();
let started = false;

function startWatcher(): void {
  started = true;
  const beats = new Int32Array(new SharedArrayBuffer(4));
  setInterval(() => Atomics.add(beats, 0, 1), BEAT_MS).unref();
  const worker = new Worker(WATCHER, { eval: true, workerData: beats, execArgv: [] });
  worker.on("message", (place: Place) => listeners.get(place.url)?.(place));
  // Without the inspector an app that hangs is not noticed, which is no reason to stop one that does not.
  worker.on("error", () => undefined);
  worker.unref();
}

/** `onHang` runs once the app has been cut short, wherever it was. Returns what ends the watch. */
export function watchForHang(app: LoadedApp, onHang: (place: string | undefined) => void): () => void {
  // A breakpoint would look the same.
  if (!started && debuggerUrl() === undefined) startWatcher();
  listeners.set(app.url, ({ lineNumber, columnNumber }) => onHang(app.placeAt(lineNumber + 1, columnNumber)));
  return () => void listeners.delete(app.url);
}
