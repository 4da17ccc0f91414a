import assert from "node:assert/strict";
import { AxisGroup, Drive } from "../../../src/index.js";
import { allOperational } from "../../machine.js";
import { startNetwork } from "../../network.js";
import { axesNetwork, cyclic, differences, driveFile, largest, recordTargets } from "./rig.js";

// At 1,000 counts a unit and 2 ms, these are 1,000 counts a cycle, 40 a cycle squared, and 8 a cycle cubed.
const LIMITS = { velocity: 500, acceleration: 10_000, jerk: 1_000_000 };

describe("a group of axes", () => {
  let sim, drives, group, points;
  afterEach(() => sim?.close());

  async function start(each = {}, options = {}) {
    sim?.close();
    sim = await startNetwork(axesNetwork(3, each));
    drives = [..."abc"].map(
      (name) => new Drive(sim.controller, name, { positionScale: 1000, timeoutMs: 300 }),
    );
    group = new AxisGroup(sim.controller, drives, { ...LIMITS, ...options });
    await allOperational(sim);
    await sim.wait(group.enable());
    points = recordTargets(sim, "abc");
  }
  const column = (i) => points.map((point) => point[i]);
  const actual = () => [..."abc"].map((name) => sim.device(name).get("6064:00"));
  const underWay = (counts) => sim.runUntil(() => Math.abs(points.at(-1)?.[0]) >= counts);
  const ramp = (point, timeS) => {
    point[0] = 2000 * Math.min(timeS, 0.1) ** 2 + 400 * Math.max(timeS - 0.1, 0);
    point[1] = point[0] / 2;
    return true;
  };

  /** Rounding to whole counts adds up to 2^(n-1) to the nth difference. */
  function assertSmooth(i, share = 1) {
    for (const [n, limit] of [1000, 40, 8].entries()) {
      const most = largest(differences(column(i), n + 1));
      assert.ok(most <= limit * share + 2 ** n, `difference ${n + 1} of axis ${i} is ${most}`);
    }
  }

  it("moves along a straight line, starting and arriving together, in the shortest time of its limits", async () => {
    await start();
    await sim.wait(group.moveTo([60, -80, 0]));
    assert.deepEqual([actual(), group.positions, group.moving], [[60_000, -80_000, 0], [60, -80, 0], false]);
    for (const [a, b] of points) assert.ok(Math.abs(4 * a + 3 * b) <= 3.5, `${a}, ${b}`);
    assertSmooth(0, 0.6);
    assertSmooth(1, 0.8);
    // d/v + v/a + a/j is 260 ms.
    assert.equal(differences(column(1)).filter(Boolean).length, 130);
    await sim.wait(group.moveTo([60, -80, 0]));
    await sim.wait(group.moveTo([60, -80, 1], { velocity: 10 }));
    assert.deepEqual([actual(), largest(differences(column(2)))], [[60_000, -80_000, 1000], 20]);
  });

  it("homes together, also after a move, and halts all where one fails", async () => {
    await start({ simulate: { homeSwitch: 200 } });
    await sim.wait(group.moveTo([0.1, 0.1, 0.1]));
    await sim.wait(group.home([19, 37, undefined]));
    assert.deepEqual([actual(), sim.device("a").get("60FD:00")], [[0, 0, 0], 4]);
    await sim.wait(group.moveTo([-1, 2, 3]));
    await assert.rejects(sim.wait(group.home([19, 19, 15])), /c: homing has failed/);
    const stopped = actual();
    await sim.run("50ms");
    assert.deepEqual(actual(), stopped);
    assert.ok(stopped[0] > -1000 && stopped[0] < 0);
    // Also where the one that fails is homed already.
    const homing = assert.rejects(group.home([19, 19, 37]), /c: .*no longer enabled: fault/);
    await sim.run("800ms");
    sim.device("c").emergency(0x2310);
    await sim.wait(homing, "100ms");
  });

  it("enables all or none", async () => {
    await start();
    await sim.wait(group.disable());
    sim.device("c").emergency(0x3220);
    await assert.rejects(sim.wait(group.enable()), /c: cannot be enabled: fault, DC link under-voltage/);
    await sim.run("50ms");
    assert.deepEqual(
      drives.map(({ state }) => state),
      ["switch on disabled", "switch on disabled", "fault"],
    );
    await assert.rejects(sim.wait(group.moveTo([1, 1, 1])), /a: the drive is not enabled/);
    await sim.wait(group.resetFault());
    await sim.wait(group.enable());
  });

  it("stops within its limits from any moment of a move, and goes on from there", async () => {
    await start();
    for (const delayMs of [10, 66, 75, 90, 120, 200, 280, 310]) {
      await sim.wait(group.moveTo([0, 0, 0]));
      const move = assert.rejects(group.moveTo([100, 0, 0]), /a later command has taken over/);
      await sim.run(`${delayMs}ms`);
      const [from] = points.at(-1);
      await sim.wait(Promise.all([move, group.stop()]));
      // At most v a/j to end an acceleration, and v/2 (v/a + a/j) to stop, after four cycles that were on their way.
      assert.ok(
        actual()[0] - from <= 5000 + 15_000 + 4000 && actual()[0] <= 100_000,
        `after ${delayMs} ms: ${from} to ${actual()[0]}`,
      );
    }
    assertSmooth(0);
  });

  it("stops its axes also where another group, or the user's code, gives their targets", async () => {
    async function assertStops(stopper) {
      await underWay(1000);
      await sim.wait(stopper.stop());
      const stopped = actual();
      await sim.run("50ms");
      assert.deepEqual(actual(), stopped);
    }
    await start();
    const other = new AxisGroup(sim.controller, drives.slice(0, 2), LIMITS);
    const move = assert.rejects(group.moveTo([300, 300, 300]), /told to stop/);
    await assertStops(other);
    await sim.wait(move);
    await start();
    await sim.wait(drives[0].follow());
    let target = 0;
    sim.controller.onCycle(() => drives[0].setTarget((target += 0.1)));
    await assertStops(group);
  });

  it("brakes before a move that replaces another", async () => {
    await start();
    const first = assert.rejects(group.moveTo([500, 0, 0]), /taken over/);
    await underWay(20_000);
    await sim.wait(Promise.all([first, group.moveTo([0, 5, 0])]));
    assert.deepEqual(actual(), [0, 5000, 0]);
    assertSmooth(0);
  });

  for (const [what, dropOut, message] of [
    ["faults", () => sim.device("c").emergency(0x2310), /c: .*fault, continuous over-current \(0x2310\)/],
    ["loses its power", () => sim.device("c").unplug(), /c: .*no longer enabled: offline/],
    ["is disabled", () => void drives[2].disable(), /c: .*dropped out .*told to stop/],
    ["is halted", () => void drives[2].halt(), /c: .*dropped out .*told to stop/],
  ]) {
    it(`brakes the others when one axis ${what}`, async () => {
      await start();
      const move = assert.rejects(group.moveTo([900, 0, 1]), { name: "DriveError", message });
      await underWay(30_000);
      await assert.rejects(drives[0].moveTo(1), /its group is moving it/);
      assert.equal(drives[0].setTarget(1), false);
      const [from] = points.at(-1);
      dropOut();
      await sim.wait(move);
      await sim.run("20ms");
      assert.ok(actual()[0] - from <= 15_000 + 7000, String(actual()[0] - from));
      assertSmooth(0);
      sim.device("c").plug();
      await sim.run("400ms");
      for (const command of ["resetFault", "enable"]) await sim.wait(group[command]());
      await sim.wait(group.moveTo([1, 2, 3]));
      assert.deepEqual(actual(), [1000, 2000, 3000]);
    });
  }

  it("ends its motion in the safe state and on a quick stop, and does not take it up again", async () => {
    for (const stop of [() => sim.controller.enterSafeState("test"), () => void group.quickStop()]) {
      await start();
      const move = assert.rejects(group.moveTo([900, 0, 0], { velocity: 50 }), { name: "DriveError" });
      await underWay(3000);
      stop();
      await sim.wait(move);
      await sim.run("100ms");
      const stopped = actual();
      sim.controller.restart();
      await allOperational(sim);
      await sim.wait(group.enable());
      await sim.run("100ms");
      assert.deepEqual([actual(), group.moving], [stopped, false]);
    }
  });

  it("does not call an axis arrived that something holds back", async () => {
    for (const [simulate, options] of [
      [{ limitSwitches: [-100, 900] }, {}],
      [{ endStops: [-100, 900] }, { tolerance: 0.05 }],
    ]) {
      await start({ simulate }, options);
      await assert.rejects(
        sim.wait(group.moveTo([0, 1, 0])),
        /b: the axis stands at 0.9, short of its target/,
      );
      await sim.wait(group.moveTo([0, 0.5, 0]));
    }
  });

  it("follows the user's path point by point, to its last", async () => {
    await start();
    await sim.wait(group.followPath((point, timeS) => ramp(point, timeS) && timeS < 0.199));
    const expected = Array.from({ length: 100 }, (_, i) =>
      i < 50 ? 8 * (i + 1) ** 2 : 800 * (i + 1) - 20_000,
    );
    assert.deepEqual(column(0).filter(Boolean).slice(0, 100), expected);
    assert.deepEqual(actual(), [60_000, 30_000, 0]);
  });

  it("brakes straight on where a path jumps, throws or is stopped", async () => {
    for (const [spoil, error] of [
      [(point) => (point[2] = 5), /point at 0.150 s needs a velocity of 25\d\d, and the limit is 500/],
      [(point) => (point[2] = NaN), /is not a number/],
      [() => assert.fail("mine"), /mine/],
      [() => void group.stop(), /taken over/],
    ]) {
      await start();
      const path = (point, timeS) => ramp(point, timeS) && (timeS < 0.149 || spoil(point) || true);
      await assert.rejects(sim.wait(group.followPath(path)), error);
      await sim.runUntil(() => !group.moving);
      assert.ok(largest(differences(column(0), 2)) <= 40 && largest(column(2)) === 0);
      for (const [a, b] of points) assert.ok(Math.abs(a - 2 * b) <= 2);
    }
  });

  it("rides out a stall shorter than it plans ahead, and counts the cycles of a longer one", async () => {
    await start({}, { aheadMs: 30 });
    const move = group.moveTo([300, 0, 0]);
    for (const [counts, stall, underruns] of [
      [1, "24ms", 0],
      [100_000, "40ms", 5],
    ]) {
      await underWay(counts);
      sim.stall(stall);
      await sim.run("50ms");
      assert.ok(Math.abs(group.underruns - underruns) <= Math.sign(underruns), String(group.underruns));
    }
    await sim.wait(move);
    const steps = differences(column(0))
      .join()
      .replace(/^(0,)+|(,0)+$/g, "")
      .split(",");
    assert.equal(steps.filter((step) => step === "0").length, group.underruns);
  });

  it("moves drives that have only interpolated position", async () => {
    await start({ eds: driveFile({ modes: 0x6d }), rpdo: { 1: cyclic("6040:00", "60C1:01") } });
    await sim.wait(group.moveTo([1, 2, 3]));
    assert.deepEqual([actual(), sim.device("a").get("6061:00")], [[1000, 2000, 3000], 7]);
  });

  it("refuses what cannot work", async () => {
    await start();
    for (const positions of [
      [1, 2],
      [1, 2, NaN],
      [1, 2, 3e6],
    ])
      await assert.rejects(group.moveTo(positions), RangeError);
    await assert.rejects(group.moveTo([1, 2, 3], { velocity: 0 }), /velocity is a number above 0/);
    await assert.rejects(group.home([1]), /has 3 axes, and was given 1 homing methods/);
    await assert.rejects(group.followPath([]), TypeError);
    await assert.rejects(
      sim.wait(
        group.followPath(async () => false),
        "1s",
      ),
      /cannot be async/,
    );
    assert.throws(() => new AxisGroup(sim.controller, [drives[0], drives[0]], LIMITS), /each only once/);
    assert.throws(() => new AxisGroup(sim.controller, drives, { velocity: 1 }), /acceleration/);
  });
});
