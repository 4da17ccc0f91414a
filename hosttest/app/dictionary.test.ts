import assert from "node:assert/strict";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { deviceText, startDevice } from "../canopen/role/rig.js";
import { EXAMPLE_NETWORK } from "../network.js";
import { ask } from "./rig.js";

const variables = {
  parts: { type: "u32", initial: 7 },
  speed: { type: "i16", initial: 10, min: -100, max: 100, writer: "master" },
  recipe: { type: "u8", writer: "master", retain: true },
  places: { type: "i16", length: 3, initial: [1, 2, 3], index: 0x3000 },
  fault: { type: "b" },
};

describe("variables in the device role", () => {
  let sim;
  afterEach(() => sim?.close());

  it("are objects that a master can map, beside the built-in ones", async () => {
    sim = await startDevice({ variables });
    assert.deepEqual(
      [await sim.read(0x2100, 0), await sim.read(0x3000, 3), await sim.read(0xa040, 1)],
      [7, 3, 0],
    );
    await sim.write(0x1800, 1, 0x80000184);
    for (const [sub, value] of [
      [0, 0],
      [1, 0x30000210],
      [0, 1],
    ])
      await sim.write(0x1a00, sub, value);
    await sim.write(0x1800, 1, 0x184);
    await sim.tell("000#0104");
    sim.take();
    await ask(sim, "put places[0] 9", "put places[1] -2", "sim run 5ms");
    assert.deepEqual(sim.take(0x184), ["184#FEFF"]);
  });

  it("make a dictionary of their own, whose PDOs carry them", async () => {
    sim = await startDevice({ variables, canopen: { dictionary: "variables" } });
    assert.equal(await sim.tryWrite(0xa4c0, 1, 1), 0x06020000);
    assert.equal(await sim.tryWrite(0x2100, 0, 1), 0x06010002);
    assert.equal(await sim.tryWrite(0x2101, 0, 101), 0x06090031);
    await sim.write(0x2101, 0, 99);
    assert.equal(await sim.command("get speed"), "99");
    await sim.tell("000#0104");
    await ask(sim, "put fault 1", "sim run 5ms");
    assert.equal(sim.take(0x184).at(-1), "184#0700000001");
    await sim.tell("204#9CFF05");
    assert.deepEqual(await ask(sim, "get speed", "get recipe"), ["-100", "5"]);
    await sim.tell("204#9BFF05");
    assert.deepEqual([await sim.command("get speed"), await sim.read(0x2101, 0)], ["-100 #stale", 0xff9c]);
    await sim.tell("000#8004");
    assert.equal(await sim.command("get recipe"), "5 #stale");

    await sim.command("put parts 8");
    await sim.tell("000#8104", "50ms");
    assert.deepEqual(
      [await sim.read(0x2100, 0), await sim.read(0x2102, 0), await sim.read(0x2101, 0)],
      [8, 5, 10],
    );
    assert.equal(await sim.command("get speed"), "10 #stale");
    sim.controller.enterSafeState("test");
    await ask(sim, "put parts 9");
    assert.equal(await sim.read(0x2100, 0), 9);
  });

  it("stand for objects of the user's EDS, where type and access agree", async () => {
    const canopen = { eds: "io.eds" };
    const level = { type: "i16", index: 0x6401, sub: 2, initial: -4 };
    sim = await startDevice({ variables: { level }, canopen });
    assert.equal(await sim.read(0x6401, 2), 0xfffc);
    const compile = (change) =>
      compileNetworkText(
        deviceText({ canopen, variables: { level: { ...level, ...change } } }),
        EXAMPLE_NETWORK,
      );
    assert.throws(() => compile({ type: "u16", initial: 0 }), /6401:02 is of type i16/);
    assert.throws(() => compile({ writer: "master" }), /has the access ro/);
    assert.throws(() => compile({ sub: 99 }), /the EDS has no 6401:63/);
  });
});
