import assert from "node:assert/strict";
import { Id } from "../../src/base/id.js";
import { ALL_FLIPPED, count, nameOf, Rig, SWITCH_SETTINGS, SYNC } from "./rig.js";

const CYCLES = 300;

/** How long after its instant each SYNC began. No SYNC may be missing. */
function latenesses(rig, firstNs, periodUs) {
  const syncs = rig.onWire(SYNC);
  assert.equal(syncs.length, Math.floor((rig.clock.nowNs - firstNs) / 1000 / periodUs) + 1);
  return syncs.map(({ startNs }, i) => startNs - firstNs - i * periodUs * 1000);
}

function run(rig, periodUs) {
  const firstNs = rig.startSync(periodUs, { afterUs: periodUs + 3000 });
  rig.clock.runUntil(firstNs + (CYCLES / 2) * periodUs * 1000);
  rig.board.stall(50e6);
  rig.clock.runUntil(firstNs + (CYCLES + 0.9) * periodUs * 1000);
  rig.assertClean();
  return latenesses(rig, firstNs, periodUs);
}

function assertJitter(rig, lateNs, rtsWired) {
  const [least, most] = [Math.min(...lateNs), Math.max(...lateNs)];
  assert.ok(least >= 0, "a SYNC came early");
  assert.ok(most - least <= (rtsWired ? 2000 : 20_000) + rig.bus.bitNs, `jitter of ${most - least} ns`);
}

const mixedId = (n) => (n % 3 ? 0x200 : 0x10 | Id.Extended);

for (const rtsWired of [false, true]) {
  describe(`SYNC ${rtsWired ? "by the TXnRTS wire" : "over SPI"}, with the engine frozen for 50 ms`, () => {
    const cases = [
      ...[10_000, 125_000, 250_000, 500_000, 800_000].flatMap((bitrate) =>
        [{}, ALL_FLIPPED].map((switches) => ({ bitrate, switches })),
      ),
      ...SWITCH_SETTINGS.map((switches) => ({ bitrate: 1_000_000, switches })),
    ];
    for (const { bitrate, switches } of cases) {
      const periodUs = Math.round(1009e6 / bitrate);

      it(`is not delayed by our own traffic at ${bitrate} bit/s, ${nameOf(switches)}`, () => {
        const rig = new Rig({ bitrate, switches, rtsWired, plan: { deadManUs: 1e6 } });
        rig.saturate(mixedId, (n) => n % 9);
        assertJitter(rig, run(rig, periodUs), rtsWired);
        assert.ok(rig.wire.length > 5 * CYCLES);
      });

      it(`waits for no more than the frame on a full bus at ${bitrate} bit/s, ${nameOf(switches)}`, () => {
        const rig = new Rig({ bitrate, switches, rtsWired, plan: { deadManUs: 1e6 } });
        rig.routeToImage(0x181, 0);
        rig.flood(() => 0x181, 1);
        const lateNs = run(rig, periodUs);
        // Our request came before SYNC began, and too late for the frame before it.
        const { bitNs } = rig.bus;
        const chipBits = (switches.bufferChoice ? 1 : 0) + (switches.requestToSof === "twoBitsMore" ? 3 : 1);
        const previous = rig.wire.filter((_, i) => rig.wire[i + 1]?.id === SYNC);
        rig.onWire(SYNC).forEach(({ startNs }, i) => {
          const instantNs = startNs - lateNs[i];
          assert.ok(lateNs[i] >= 0);
          assert.ok(
            previous[i].startNs - instantNs <= (rtsWired ? 2000 : 20_000) + chipBits * bitNs,
            `SYNC ${i}`,
          );
        });
      });
    }

    it("is not delayed by a frame that ended just before it", () => {
      const rig = new Rig({ rtsWired });
      rig.routeToImage(0x181, 0);
      const firstNs = rig.startSync(1000);
      for (const cycle of count(CYCLES)) {
        // The two frames and their intermissions take 2 × 49 µs.
        rig.clock.runUntil(firstNs + cycle * 1e6 - 100_000 - cycle * 200);
        count(2).forEach(() => rig.other.send(0x181, 0, 0, 0));
      }
      rig.runUs(500);
      assertJitter(rig, latenesses(rig, firstNs, 1000), rtsWired);
      rig.assertClean();
    });

    for (const startUs of [2 ** 31 - 100_000, -100_000]) {
      it(`keeps time while the clock wraps from ${startUs}`, () => {
        const rig = new Rig({ rtsWired, startUs });
        rig.saturate();
        assertJitter(rig, run(rig, 1000), rtsWired);
        const sent = rig.onWire(0x200).map((frame) => frame.data0);
        assert.deepEqual(sent, count(sent.length));
        assert.ok(sent.length > 3 * CYCLES);
      });
    }

    it("counts from 1 to its highest value", () => {
      const rig = new Rig({ rtsWired });
      rig.saturate();
      rig.startSync(1000, { highestCounter: 3 });
      rig.runUs(8500);
      assert.deepEqual(
        rig.onWire(SYNC).map((frame) => frame.data0),
        [1, 2, 3, 1, 2, 3, 1],
      );
    });
  });
}
