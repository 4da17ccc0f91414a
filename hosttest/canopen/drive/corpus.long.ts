import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { readDescription } from "../../../targets/node/eds/read.js";
import { corpusPath, describeCorpus } from "../../corpus.js";
import { cyclic, startDrive } from "./rig.js";

const OWN_PDOS = { tpdo: undefined, rpdo: undefined };
const NO_HOMING = /lacks homing mode/;
const NO_METHOD = /homing method \(6098:00\) is 0/;
const NO_POSITIONING = /lacks profile position mode/;

/** What each file lacks, read from its 6502h, its 6098h and its list of objects. The others home and move. */
const LACKS = {
  "elmo-gold.dcf": { home: NO_METHOD },
  "elmo-simpliq.dcf": { home: NO_METHOD },
  "esacademy-cia402-stepper.eds": { home: NO_HOMING },
  "ingenia-everest-net.eds": { home: NO_METHOD, move: /6081:00\) is 0/ },
  "kollmorgen-rgm.eds": { home: NO_HOMING },
  "maxon-epos4-50-15.dcf": { home: NO_METHOD },
  "roboteq-v2.0.eds": { home: NO_HOMING },
  "schneider-atv71-v1.eds": { home: NO_HOMING, move: NO_POSITIONING },
  "schneider-atv71-v3.eds": { home: NO_HOMING, move: NO_POSITIONING },
  "schneider-mdrive-nema23.eds": { home: NO_METHOD },
  "schunk-lwa.dcf": { home: NO_HOMING },
  "sevcon-gen4.dcf": { home: NO_HOMING, move: NO_POSITIONING },
  "sevcon-gen4.eds": { home: NO_HOMING, move: NO_POSITIONING },
  "trinamic-tmcm1270.eds": { home: NO_METHOD },
  "zeroerr-edriver-edited.eds": { home: NO_HOMING },
  "zeroerr-edriver.eds": { home: NO_HOMING },
};

const described = (file) => readDescription(corpusPath("eds", file), 5);
const driveFiles = () =>
  readdirSync(corpusPath("eds")).filter(
    (file) => /\.(eds|dcf)$/.test(file) && described(file).find(0x6040, 0),
  );

describeCorpus("the drive helper on vendors' files", () => {
  let sim, drive, axis;
  afterEach(() => sim?.close());

  async function enabled(file, device, sync = "2ms") {
    sim?.close();
    ({ sim, drive, axis } = await startDrive({ eds: corpusPath("eds", file), ...device }, { sync }));
    await sim.wait(drive.enable());
  }

  /** Homes, moves and turns the drive, but for what it lacks. */
  async function exercise(file) {
    const { home, move } = LACKS[file] ?? {};
    const position = ["6064", "6063"].find((index) => described(file).find(parseInt(index, 16), 0));
    if (home) await assert.rejects(sim.wait(drive.home()), { name: "DriveError", message: home }, file);
    if (home !== NO_HOMING) await sim.wait(drive.home(home ? 35 : undefined));
    if (move) await assert.rejects(sim.wait(drive.moveTo(200)), { name: "DriveError", message: move }, file);
    if (move !== NO_POSITIONING) {
      await sim.wait(drive.moveTo(200, { velocity: move && 1000 }));
      if (position) assert.equal(axis.get(`${position}:00`), 200, file);
    }
    await sim.wait(drive.turn(500));
    assert.equal(axis.get(axis.get("6061:00") === 2 ? "6044:00" : "606C:00"), 500, file);
  }

  it("homes, moves and turns each drive, or says what it lacks", async () => {
    const words = { tpdo: { 1: { map: ["6041:00"] } }, rpdo: { 1: { map: ["6040:00"] } } };
    assert.ok(driveFiles().length >= 25);
    for (const file of driveFiles()) {
      // This one describes no RPDO at all.
      if (file.startsWith("animatics")) await assert.rejects(enabled(file, words), /has no RPDO 1/);
      else await enabled(file, words).then(() => exercise(file));
    }
  });

  it("follows on the Elmo SimpliQ by interpolated position", async () => {
    const tpdo = { 1: cyclic("6041:00", "6064:00") };
    await enabled("elmo-simpliq.dcf", { tpdo, rpdo: { 1: cyclic("6040:00", "607A:00") } });
    await assert.rejects(sim.wait(drive.follow()), /lacks cyclic synchronous position mode.*map 60C1:01/);
    await enabled("elmo-simpliq.dcf", { tpdo, rpdo: { 1: cyclic("6040:00", "60C1:01") } });
    await sim.wait(drive.follow());
    drive.setTarget(20);
    await sim.run("10ms");
    assert.deepEqual(["6061:00", "60C2:01", "60C2:02", "6064:00"].map(axis.get), [7, 2, -3, 20]);
  });

  it("leaves the Nanotec the parameters that its own PDOs map", async () => {
    await enabled("nanotec-cl4-e.eds", OWN_PDOS);
    axis.unplug();
    axis.set("3202:00", 0x41);
    await sim.run("400ms");
    axis.plug();
    await sim.run("400ms");
    await sim.wait(drive.enable());
    await sim.wait(drive.home());
    await sim.wait(drive.moveTo(200));
    assert.deepEqual(["6081:00", "3202:00", "6042:00", "6064:00"].map(axis.get), [500, 0x41, 0, 200]);
  });

  it("does the same through each file's own PDOs, where they have the two words", async () => {
    for (const file of driveFiles()) {
      const started = enabled(file, OWN_PDOS, "4ms");
      if (/^(animatics|ingenia|kollmorgen|roboteq|sevcon)/.test(file))
        await assert.rejects(started, /axis\.6040:00 is not mapped/, file);
      else await started.then(() => exercise(file));
    }
  });

  it("turns the ATV71 through its own PDOs", async () => {
    await enabled("schneider-atv71-v3.eds", OWN_PDOS);
    await sim.wait(drive.turn(500));
    assert.deepEqual([axis.get("6042:00"), drive.velocity], [500, 500]);
  });
});
