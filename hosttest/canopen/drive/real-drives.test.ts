// The ways in which drives differ, from their files and from the trackers of python-canopen and ros_canopen.
import assert from "node:assert/strict";
import { Drive } from "../../../src/index.js";
import { cyclic, driveFile, startDrive } from "./rig.js";

const MODE_BY_PDO = {
  tpdo: { 1: cyclic("6041:00", "6064:00", "6061:00") },
  rpdo: { 1: cyclic("6040:00", "607A:00", "6060:00") },
};
const INHIBITED = { tpdo: { 1: { type: 255, inhibit: "100ms", map: ["6041:00", "6064:00"] } } };
const VL = ["6042 3 rww 200", "6044 3 ro 0"];

describe("the drive helper on drives that differ", () => {
  let sim, drive, axis;
  afterEach(() => sim?.close());

  async function enabled(device, options) {
    sim?.close();
    ({ sim, drive, axis } = await startDrive(device, options));
    await sim.wait(drive.enable());
  }
  const done = (promise) => sim.wait(promise);
  const fails = (promise, message) => assert.rejects(sim.wait(promise), { name: "DriveError", message });

  async function assertStands() {
    const position = axis.get("6064:00");
    await sim.run("100ms");
    assert.equal(axis.get("6064:00"), position);
  }

  it("waits for each homing and each move, however late the statusword tells of them", async () => {
    for (const [device, quirks] of [[INHIBITED], [{}, { controlDelayUs: 150_000 }]]) {
      await enabled({ ...device, simulate: { homeSwitch: 300 } }, { quirks });
      await done(drive.home(37));
      await done(drive.home(19));
      assert.deepEqual([axis.get("60FD:00"), axis.get("6064:00"), drive.position], [4, 0, 0]);
      for (const position of [-400, -2000]) {
        await done(drive.moveTo(position));
        assert.deepEqual([axis.get("6064:00"), drive.position], [position, position]);
      }
    }
  });

  it("does not move to an old target where an inhibit time holds the new one back", async () => {
    const late = { type: 255, inhibit: "400ms", map: ["607A:00"] };
    await enabled({ rpdo: { 1: cyclic("6040:00"), 2: late } });
    for (const position of [10, 20, 30]) {
      await done(drive.moveTo(position));
      assert.equal(axis.get("6064:00"), position);
    }
  });

  it("says that there is no homing method, and that homing has failed", async () => {
    await enabled({ sdo: [{ object: "6098:00", value: 0 }] });
    await fails(drive.home(), /homing method \(6098:00\) is 0/);
    await fails(drive.home(15), /homing has failed/);
    await done(drive.home(35));
  });

  it("gives up on an axis that stands, says why, and does not let it start later", async () => {
    for (const [object, command] of [
      ["6081:00", () => drive.moveTo(500)],
      ["6099:01", () => drive.home(19)],
    ]) {
      await enabled({ sdo: [{ object, value: 0 }], simulate: { homeSwitch: 300 } }, { timeoutMs: 200 });
      await fails(command(), new RegExp(`not been seen to move for 200 ms.*\\(${object}\\) is 0`));
      await sim.run("30ms");
      axis.set(object, 1000);
      await assertStands();
    }
  });

  it("waits as long as the axis moves, also where it has to ask for the position", async () => {
    for (const device of [{}, { tpdo: { 1: cyclic("6041:00") } }]) {
      await enabled(device, { timeoutMs: 100 });
      await done(drive.moveTo(100, { velocity: 100 }));
      assert.equal(axis.get("6064:00"), 100);
    }
  });

  it("does not take a limit switch, an end stop or the speed limit for the target", async () => {
    await enabled({ simulate: { limitSwitches: [-100, 5000], endStops: [-200, 1000] } }, { timeoutMs: 200 });
    await fails(drive.moveTo(-150), /a limit has stopped the axis/);
    await done(drive.moveTo(-100));
    await fails(drive.moveTo(3000), /not been seen to move/);
    await enabled({ sdo: [{ object: "607F:00", value: 1000 }] }, { timeoutMs: 200 });
    await fails(drive.turn(2000), /stays short of its target, since a limit/);
    await sim.run("50ms");
    await assertStands();
  });

  it("gives the drive the cycle as its interpolation period", async () => {
    for (const [sync, type, units, exponent] of [
      ["2ms", 1, 2, -3],
      ["2500us", 1, 25, -4],
      ["4ms", 3, 12, -3],
      ["300ms", 1, 30, -2],
    ]) {
      const sdo = [{ object: "60C2:02", value: 0 }];
      await enabled({ sdo, rpdo: { 1: { type, map: ["6040:00", "607A:00"] } } }, { sync, timeoutMs: 10_000 });
      await done(drive.follow());
      assert.deepEqual([axis.get("60C2:01"), axis.get("60C2:02")], [units, exponent], sync);
    }
  });

  it("does not follow where there is no SYNC", async () => {
    const events = (...map) => ({ 1: { type: 255, map } });
    await enabled(
      { tpdo: events("6041:00", "6064:00"), rpdo: events("6040:00", "607A:00") },
      { sync: "off" },
    );
    await done(drive.moveTo(100));
    await fails(drive.follow(), /takes cyclic targets on SYNC/);
  });

  it("says so where the drive keeps another interpolation period", async () => {
    await enabled({ eds: driveFile({ lacks: ["60C2"], more: ["60C2:1 5 ro 8", "60C2:2 2 const -3"] }) });
    await fails(drive.follow(), /does not take an interpolation period of 10 ms/);
  });

  it("follows by interpolated position where the drive has no other way, or says what to map", async () => {
    const eds = driveFile({ modes: 0x6d, more: ["60C4:6 5 wo 0"] });
    await enabled({ eds });
    await fails(drive.follow(), /lacks cyclic synchronous position mode.*interpolated position; map 60C1:01/);
    await enabled(
      { eds, rpdo: { 1: cyclic("6040:00", "60C1:01") } },
      { quirks: { needsBufferEnabled: true } },
    );
    await done(drive.moveTo(700));
    await done(drive.follow());
    await assertStands();
    drive.setTarget(750);
    await sim.run("40ms");
    assert.deepEqual([axis.get("6061:00"), axis.get("6064:00")], [7, 750]);
    await done(drive.home(37));
  });

  it("turns in velocity mode where the drive has no other, and does not start with its old target", async () => {
    const eds = driveFile({ lacks: ["60FF", "6502", "607A", "6098"], more: VL });
    const device = { eds, rpdo: { 1: cyclic("6040:00") }, sdo: [{ object: "6060:00", value: 2 }] };
    for (const needsRampBits of [false, true]) {
      await enabled(device, { quirks: { needsRampBits } });
      await assertStands();
      await done(drive.turn(500));
      assert.equal(axis.get("6044:00"), 500);
      await done(drive.halt());
      assert.equal(axis.get("6044:00"), 0);
    }
    await fails(drive.moveTo(1), /lacks profile position mode: it has no 607A:00/);
  });

  it("names the modes that a drive has, where it lacks one", async () => {
    for (const device of [{}, MODE_BY_PDO]) {
      await enabled({ ...device, eds: driveFile({ modes: 0x0c }) });
      await fails(drive.home(), /lacks homing mode: by 6502:00 it has profile velocity, profile torque$/);
    }
  });

  it("changes the mode of a drive that takes none while halted, and resumes no old motion", async () => {
    for (const device of [{}, MODE_BY_PDO]) {
      await enabled(device, { quirks: { noModeWhileHalted: true } });
      const speeds = [];
      sim.onFrame(() => speeds.push(axis.get("606C:00")));
      await done(drive.turn(4000));
      await done(drive.halt());
      speeds.length = 0;
      const move = assert.rejects(drive.moveTo(-1e6), /taken over/);
      await sim.run("800ms");
      assert.deepEqual([Math.max(...speeds), speeds.at(-1)], [0, -10_000]);
      await done(Promise.all([move, drive.halt()]));
      speeds.length = 0;
      await done(drive.turn(100));
      assert.deepEqual([Math.min(...speeds), axis.get("606C:00")], [0, 100]);
    }
  });

  it("takes the power away for a change of mode only where it is allowed to", async () => {
    const quirks = { noModeWhileEnabled: true };
    for (const device of [{}, MODE_BY_PDO]) {
      await enabled(device, { quirks, timeoutMs: 300 });
      await fails(drive.moveTo(100), /did not take mode 1.*disableToChangeMode/);
      assert.equal(drive.state, "operation enabled");
      await enabled(device, { quirks, disableToChangeMode: true });
      await done(drive.turn(3000));
      await done(drive.moveTo(100));
      await done(drive.follow());
      assert.deepEqual([axis.get("6064:00"), axis.get("6061:00"), drive.following], [100, 8, true]);
    }
  });

  it("gives a mode to a drive that needs one to be enabled, and waits for one that is slow to take it", async () => {
    for (const device of [{}, MODE_BY_PDO]) {
      await enabled(device, { quirks: { needsModeToEnable: true, modeDelayUs: 700_000 } });
      await done(drive.turn(50));
      await done(drive.moveTo(100));
      assert.equal(axis.get("6064:00"), 100);
    }
  });

  it("tells a fault in words, from 603Fh or else from the emergency", async () => {
    for (const lacks of [[], ["603F"]]) {
      await enabled({ eds: driveFile({ lacks }), simulate: { endStops: [-100, 100] } });
      assert.equal(await done(drive.readFault()), undefined);
      const message = "axis: the drive is no longer enabled: fault, following error (0x8611)";
      await assert.rejects(done(drive.moveTo(1e6, { velocity: 100_000 })), { message, code: 0x8611 });
      await done(drive.resetFault());
      axis.emergency(0x3210);
      await fails(drive.enable(), /cannot be enabled: fault, DC link over-voltage \(0x3210\)/);
      assert.deepEqual(await done(drive.readFault()), { code: 0x3210, text: "DC link over-voltage" });
    }
  });

  it("applies a torque, and follows velocities and torques from 0", async () => {
    await enabled({
      tpdo: { 1: cyclic("6041:00", "606C:00", "6077:00") },
      rpdo: { 1: cyclic("6040:00", "60FF:00", "6071:00") },
    });
    await done(drive.applyTorque(-30));
    assert.deepEqual([axis.get("6061:00"), drive.torque], [4, -30]);
    for (const [value, mode] of [
      ["velocity", 9],
      ["torque", 10],
    ]) {
      await done(drive.follow(value));
      await assertStands();
      assert.ok(drive.setTarget(25));
      await sim.run("40ms");
      assert.deepEqual([axis.get("6061:00"), drive[value]], [mode, 25]);
    }
    await done(drive.halt());
    await assertStands();
    await assert.rejects(drive.follow("speed"), RangeError);
  });

  it("converts the user's units", async () => {
    const tpdo = { 1: cyclic("6041:00", "6064:00"), 2: cyclic("606C:00") };
    await enabled({ tpdo }, { positionScale: -400, velocityScale: -1000 });
    await done(drive.moveTo(2.5, { velocity: 20 }));
    assert.deepEqual([axis.get("6064:00"), axis.get("6081:00"), drive.position], [-1000, 20_000, 2.5]);
    await done(drive.follow());
    drive.setTarget(3);
    await sim.run("40ms");
    assert.equal(axis.get("6064:00"), -1200);
    await done(drive.turn(1.5));
    assert.deepEqual([axis.get("606C:00"), drive.velocity], [-1500, 1.5]);
    for (const position of [NaN, 1e7]) await assert.rejects(drive.moveTo(position), RangeError);
    await fails(drive.moveTo(1, { velocity: 0.0001 }), /profile velocity \(6081:00\) is 0/);
    for (const options of [{ positionScale: 0 }, { velocityScale: NaN }, { axis: 0 }, { axis: 9 }])
      assert.throws(() => new Drive(sim.controller, "axis", options), RangeError);
  });

  it("runs each axis of a node by itself", async () => {
    const more = ["6840 6 rww 0", "6841 6 ro 0", "6860 2 rw 0", "6861 2 ro 0", "6864 4 ro 0", "687A 4 rww 0"];
    await enabled({
      eds: driveFile({ more }),
      tpdo: { 1: cyclic("6041:00", "6064:00"), 2: cyclic("6841:00", "6864:00") },
      rpdo: { 1: cyclic("6040:00", "607A:00"), 2: cyclic("6840:00") },
    });
    const second = new Drive(sim.controller, "axis", { axis: 2 });
    assert.equal(second.state, "switch on disabled");
    await done(second.enable());
    await done(Promise.all([drive.moveTo(100), second.moveTo(-200)]));
    assert.deepEqual([axis.get("6064:00"), axis.get("6864:00"), second.position], [100, -200, -200]);
    await fails(second.home(35), /^axis, axis 2: the drive lacks homing mode: it has no 6898:00/);
    assert.throws(() => new Drive(sim.controller, "axis", { axis: 3 }), /axis\.7040:00 is not mapped/);
  });
});
