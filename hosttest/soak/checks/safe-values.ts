// Judged inside the device: an output that we do not drive is safe or reported, and safe once it can be reached.
import { Tell } from "../app/probe.js";
import { after, MS, type World } from "../world.js";

export interface Judged {
  readonly name: string;
  /** Whether the device holds a set-point of ours now. */
  isOn(): boolean;
  /** Why the firmware cannot know that, where it cannot. */
  excuse?(): string | undefined;
}

/** In the order of `Plan.judged`. */
export function judgeOutputs(world: World, outputs: readonly Judged[]) {
  const seen = outputs.map(() => ({
    atNs: -1,
    driven: false,
    reported: true,
    left: false,
    excuse: undefined,
  }));
  /** Since the board's start. */
  const hasRun = outputs.map(() => false);
  world.on(Tell.Output, (n, driven, reported, left) => {
    const on = !driven && outputs[n].isOn();
    const excuse = on && !reported ? outputs[n].excuse?.() : undefined;
    if (excuse && excuse !== seen[n].excuse) world.count(`limit: ${excuse}`);
    seen[n] = { atNs: world.nowNs, driven: driven !== 0, reported: reported !== 0, left: left !== 0, excuse };
    hasRun[n] ||= driven !== 0;
    if (!driven) world.count(`check: undriven outputs ${reported ? "reported" : "found safe"}`);
    if (on && !reported && !excuse) world.fail("safe", `${outputs[n].name} is on, and nothing reports it`);
  });
  world.on(Tell.Started, () => {
    hasRun.fill(false);
    for (const each of seen) each.atNs = -1;
  });

  outputs.forEach((output, n) => {
    world.signsOfSafety.set(`the safe value of ${output.name}`, (sinceNs, demand) => {
      const { atNs, driven, reported, left, excuse } = seen[n];
      if (atNs < sinceNs || world.nowNs - atNs > 20 * MS * world.pace) return false;
      if (driven || demand === "reported") return true;
      // A master that is off sends nothing to a device that it has never started.
      if (left) return !hasRun[n] || !output.isOn();
      return (!reported || demand === "safe") && (excuse !== undefined || !output.isOn());
    });
  });
}

/** For a value without a receipt: whether its safe frame has been on the wire since the device took a set-point. */
export function watchReceipt(world: World, isSafeFrame: (frame) => boolean) {
  let excuse: string | undefined;
  world.onWire((frame) => isSafeFrame(frame) && (excuse = "safe frames that their device missed"));
  world.on(Tell.Started, () => (excuse = "set-points from before a reset of the board"));
  // Noise on SPI can make an unsent frame look sent.
  after(world.chip, "peek", () => {
    if (world.chip.spiFault === "garbage" && world.safe) excuse ??= "safe frames that SPI noise swallowed";
  });
  return { tookSetPoint: () => (excuse = undefined), excuse: () => excuse };
}
