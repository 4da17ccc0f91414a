import { parseFrame } from "../../src/base/frame.js";
import { sendFrame } from "../../targets/node/sim/bus/frames.js";
import { recordFrames, startNetwork } from "../network.js";

export const FULL = { frame1: ["0L", "0H", "1L", "1H"], frame2: ["4L", "4H", "5L", "5H"] };

export const networkText = (cansync, top = {}) => JSON.stringify({ bitrate: "1M", cansync, ...top });

/** Frames are written with spaces for legibility. */
export const tight = (text) => text.replaceAll(" ", "");

const open = [];
export const closeAll = () => open.splice(0).forEach((sim) => sim.close());

export async function startCansync(cansync, { top, ...options } = {}) {
  const sim = await startNetwork(networkText(cansync, top), options);
  open.push(sim);
  return Object.assign(sim, { frames: recordFrames(sim) });
}

/** When a master starts a frame at 1 Mbit/s, in µs after the edge, by the top bits of its identifier. */
const STARTS_US = { 0x100: 215, 0x300: 385, 0x180: 515, 0x380: 685, 0x000: 815, 0x500: 815 };

/** Slave 6 at 1 Mbit/s. The test is its master, and writes each frame out. */
export async function startSlave(settings = {}, options = {}) {
  // A log line would hold the engine up for a cycle or two, and these tests look at each one.
  const board = { costs: { consoleByteInstructions: 0 } };
  const sim = await startCansync({ role: "slave", number: 6, ...settings }, { board, ...options });
  const { clock, sender } = sim.bench;
  await sim.run("5ms");

  /** One cycle with these frames. Returns those of the slave. */
  async function cycle(...texts) {
    const sent = texts.map(tight);
    sim.frames.length = 0;
    sim.pulse();
    for (const frame of sent.map(parseFrame)) {
      clock.after(1000 * STARTS_US[frame.id & 0x780], () => sendFrame(sender, frame));
    }
    await sim.run("1ms");
    return sim.frames.map(({ text }) => text).filter((text) => !sent.includes(text));
  }

  async function cycles(count, ...texts) {
    let last;
    while (count-- > 0) last = await cycle(...texts);
    return last;
  }

  /** Sends a command to slave 6 once, and returns the data of the response. */
  async function askOnce(data) {
    await cycle(`506#${data}`);
    const [response] = await cycle();
    return response?.replace(/^586#/, "");
  }

  /** The same, repeated for as long as the slave says BUSY. */
  async function ask(data) {
    for (let tries = 0; tries < 50; tries++) {
      const response = await askOnce(data);
      if (!(parseInt(response?.slice(0, 2), 16) & 0x40)) return response;
    }
    throw new Error(`${data} stays BUSY`);
  }

  return Object.assign(sim, { slave: sim.controller.cansync("slave"), cycle, cycles, askOnce, ask });
}

/** A master with simulated slaves, whose exchange has begun unless `running` is false. */
export async function startMaster(settings, { running = true, ...options } = {}) {
  const sim = await startCansync({ role: "master", ...settings }, options);
  const master = sim.controller.cansync("master");
  if (running) await sim.runUntil(() => master.state === "running", "2s");
  /** The frames whose text matches, among those since the last call. */
  const take = (pattern = /./) =>
    sim.frames
      .splice(0)
      .map(({ text }) => text)
      .filter((text) => pattern.test(text));
  take();
  return Object.assign(sim, { master, take, nodes: sim.bench.cansyncNodes });
}
