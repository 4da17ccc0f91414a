import assert from "node:assert/strict";
import { Info, Input, Rec, Ring, Status } from "../../src/block/layout.js";
import { count, nameOf, Rig, SWITCH_SETTINGS } from "./rig.js";

const pdoId = (n) => 0x181 + (n % 13);

/** Fills the bus with PDOs for the process image, and follows them in the recorder. */
export function fillBus(rig, length, durationMs) {
  const { words } = rig;
  const mask = (2 ** (8 * Math.min(length, 4)) - 1) | 0;
  rig.logging = false;
  for (const input of count(13)) rig.routeToImage(pdoId(input), input);
  const { busyNs } = rig.bus;
  const stop = rig.flood(pdoId, length);
  let checked = 0;
  let position = 0;
  const check = () => {
    for (; position < words[Status.Position + Ring.Recorder]; position++) {
      const at = rig.recordedAt(position);
      if (words[at + Rec.Info] & Info.Own) continue;
      if (words[at + Rec.Id] !== pdoId(checked) || words[at + Rec.Data0] !== (checked & mask)) {
        assert.fail(`frame ${checked} is lost or out of order`);
      }
      checked++;
    }
  };
  for (let ms = 0; ms < durationMs; ms += 10) {
    rig.runUs(10_000);
    check();
  }
  const sent = stop();
  rig.runUs(1000);
  check();
  assert.ok(rig.bus.busyNs - busyNs >= durationMs * 1e6, "the bus was full");
  assert.equal(checked, sent);
  for (const n of count(13, sent - 13)) {
    const at = rig.core.inputs.wordAt(n % 13);
    assert.deepEqual(
      [words[at + Input.Sequence] / 2, words[at + Input.Data0]],
      [Math.floor(n / 13) + 1, n & mask],
    );
  }
  rig.assertClean();
}

export function describeFullBus(durationMs) {
  describe("the pump on a full 1 Mbit/s bus loses and reorders nothing", () => {
    for (const switches of SWITCH_SETTINGS) {
      for (const length of [8, 1]) {
        it(`in ${durationMs} ms of ${length}-byte frames, ${nameOf(switches)}`, () => {
          fillBus(new Rig({ switches }), length, durationMs);
        });
      }
    }
  });
}
