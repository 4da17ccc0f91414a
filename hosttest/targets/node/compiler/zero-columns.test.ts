// The writer leaves out columns of zeros, so whoever reads a table's words directly must allow for that.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ConfiguredDevice } from "../../../../src/canopen/master/configured.js";
import { Config } from "../../../../src/config/config.js";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { BYTES } from "../../../../targets/node/host/bytes.js";
import { PACKAGE_ROOT } from "../../../../targets/node/package-root.js";
import { EXAMPLE_NETWORK, startNetwork } from "../../../network.js";

describe("a table in which a column is all zero", () => {
  it("gives a device role the defaults of its EDS, and is taken by a load", async () => {
    const eds = join(PACKAGE_ROOT, "hosttest/canopen/role/zero-defaults.eds");
    const sim = await startNetwork(
      JSON.stringify({ bitrate: "500k", canopen: { role: "device", nodeId: 4, eds } }),
    );
    for (const read of ["0x1000 0 u32", "0x1001 0 u8", "0x2001 0 i32"])
      assert.equal(await sim.command(`4 read ${read}`), "0", read);
    assert.match(await sim.command("4 write 0x2001 0 i32 -1001"), /^ERROR:0x06090032/);
  });

  it("gives the boot's writes as zero", () => {
    const sdo = ["2000:00", "2001:00"].map((object) => ({ object, type: "u8", value: 0 }));
    const devices = [{ name: "plain", nodeId: 3, heartbeat: "off", sdo }];
    const text = JSON.stringify({ bitrate: "500k", canopen: { heartbeat: "off", devices } });
    const device = ConfiguredDevice.find(
      new Config(compileNetworkText(text, EXAMPLE_NETWORK).config, BYTES),
      3,
    );
    assert.deepEqual([device.written(0x2000, 0), device.written(0x2001, 0)], [0, 0]);
  });
});
