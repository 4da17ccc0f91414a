import assert from "node:assert/strict";
import { FIXED_CHARGES, recordFrames, startNetwork } from "../../network.js";
import { lssData } from "../role/rig.js";

/** Without a file, an unconfigured device has its node number as its serial number. */
const device = (nodeId) => ({ name: `d${nodeId}`, nodeId });

describe("the LSS master", () => {
  let sim, frames;
  afterEach(() => sim?.close());

  async function start(nodeIds = [], unconfigured = [], options = {}) {
    const deviceOptions = Object.fromEntries(unconfigured.map((id) => [`d${id}`, { unconfigured: true }]));
    const canopen = { sdoTimeout: "50ms", devices: nodeIds.map(device) };
    sim = await startNetwork(JSON.stringify({ bitrate: "500k", canopen }), { deviceOptions, ...options });
    await sim.run("300ms");
    frames = recordFrames(sim);
  }

  const requests = () => frames.splice(0).flatMap(({ id, text }) => (id === 0x7e5 ? [text.slice(4)] : []));
  const bootUps = () => frames.filter(({ text }) => /^7[0-7].#00$/.test(text)).map(({ id }) => id - 0x700);
  const addressOf = (nodeId) => [1, 2, 3, 4].map((sub) => sim.device(nodeId).get(`1018:0${sub}`));
  const text = (address) =>
    address.map((part) => `0x${part.toString(16).toUpperCase().padStart(8, "0")}`).join(" ");

  /** Runs a line while the test plays the device, with these answers by command. */
  async function ask(line, answers = {}) {
    const stop = sim.onFrame(({ id, data }) => {
      if (id === 0x7e5 && data[0] in answers) sim.send(`7E4#${answers[data[0]]}`);
    });
    return sim.command(line).finally(stop);
  }

  it("sends the frames of CiA 305 for each console command", async () => {
    await start();
    const inquiries = Object.fromEntries(
      [0, 1, 2, 3].map((i) => [0x5a + i, lssData(0x5a + i, 0xfffffff0 + i)]),
    );
    for (const [line, answers, reply, sent] of [
      ["lss_switch_glob 1", {}, "OK", ["0401000000000000"]],
      ["lss_set_node 9", { 0x11: "1100000000000000" }, "OK", ["1109000000000000"]],
      ["lss_conf_bitrate 0 3", { 0x13: "1300000000000000" }, "OK", ["1300030000000000"]],
      ["lss_conf_bitrate 0 9", { 0x13: "1300000000000000" }, "OK", ["1300090000000000"]],
      ["lss_activate_bitrate 1000", {}, "OK", ["15E8030000000000"]],
      ["lss_store", { 0x17: "1700000000000000" }, "OK", ["1700000000000000"]],
      ["lss_get_node", { 0x5e: "5E09000000000000" }, "0x09", ["5E00000000000000"]],
      [
        "lss_inquire_addr",
        inquiries,
        "0xFFFFFFF0 0xFFFFFFF1 0xFFFFFFF2 0xFFFFFFF3",
        [0x5a, 0x5b, 0x5c, 0x5d].map((cs) => lssData(cs)),
      ],
      ["lss_switch_glob 0", {}, "OK", ["0400000000000000"]],
      [
        "lss_switch_sel 1 2 3 0x80000004",
        { 0x43: "4400000000000000" },
        "OK",
        ["0400000000000000", "4001000000000000", "4102000000000000", "4203000000000000", "4304000080000000"],
      ],
    ])
      assert.deepEqual([await ask(line, answers), requests()], [reply, sent], line);
    assert.equal(await ask("lss_inquire_addr 2", inquiries), "0xFFFFFFF2");
  });

  it("answers with the error numbers of CiA 309-3", async () => {
    await start();
    assert.match(await ask("lss_store"), /^ERROR:102 /);
    assert.match(await ask("lss_switch_sel 1 2 3 4"), /^ERROR:103 /);
    assert.match(await ask("_lss_fastscan 10"), /^ERROR:103 /);
    await ask("lss_switch_glob 1");
    for (const [line, answers, code] of [
      ["lss_set_node 9", { 0x11: "11FF070000000000" }, 501],
      ["lss_set_node 9", { 0x11: "1101000000000000" }, 502],
      ["lss_conf_bitrate 0 0", { 0x13: "1301000000000000" }, 503],
      ["lss_store", { 0x17: "1701000000000000" }, 504],
      ["lss_store", { 0x17: "1702000000000000" }, 505],
      ["lss_store", { 0x17: "1100000000000000" }, 103],
    ])
      assert.match(await ask(line, answers), new RegExp(`^ERROR:${code} `), line);
    requests();
    const bad = [
      "lss_set_node 128",
      "lss_conf_bitrate 0 5",
      "lss_conf_bitrate 1 0",
      "lss_switch_sel 1 2 3",
      "lss_switch_glob 2",
    ];
    for (const line of [...bad, "lss_allnodes 10 2 1 1 0 0 0 0 0 0 0"])
      assert.match(await ask(line), /^ERROR:101 /, line);
    assert.deepEqual(requests(), []);
  });

  it("does not take silence for an answer where its request cannot be sent", async () => {
    await start();
    sim.bench.bus.acknowledge = "never";
    assert.match(await ask("lss_allnodes 10"), /^ERROR:103 .*did not get onto the bus/);
  });

  it("finds the unconfigured device with the lowest address by fastscan, and selects it alone", async () => {
    await start([5, 6, 7], [7, 6]);
    assert.equal(await ask("_lss_fastscan 2"), text(addressOf(6)));
    // The switch to waiting, the reset, and 32 bits and a confirmation for each part.
    assert.equal(requests().length, 2 + 4 * 33);
    assert.equal(await ask("lss_get_node"), "0xFF");
    assert.equal(await ask("lss_set_node 6"), "OK");
    await ask("lss_switch_glob 0");
    await sim.run("300ms");
    assert.deepEqual([await ask("state 6"), sim.device(7).state], ["operational", "booting"]);
  });

  it("scans only the parts of the address that are not given", async () => {
    await start([6], [6]);
    const [vendorId, productCode, , serial] = addressOf(6);
    const scan = (match) => sim.wait(sim.controller.lss.fastscan({ timeoutMs: 2, match }));
    assert.equal(await scan([vendorId, productCode + 1]), undefined);
    requests();
    assert.deepEqual(await scan([vendorId, productCode, "ignore", "scan"]), [
      vendorId,
      productCode,
      0,
      serial,
    ]);
    assert.equal(requests().length, 2 + 2 + 33);
  });

  it("numbers all devices, passes over those of the network file that run, and boots them", async () => {
    await start([2, 3, 4], [2, 4]);
    assert.equal(await ask("lss_allnodes 2"), "OK");
    await sim.run("300ms");
    assert.deepEqual(
      sim.log.filter((line) => line.startsWith("#")),
      [
        ...[2, 4].map((id) => `# Node-ID ${id} assigned to: ${text(addressOf(id))}`),
        "# Found 2 nodes, search finished.",
      ],
    );
    sim.device(4).unplug();
    sim.device(4).plug();
    await sim.run("300ms");
    for (const id of [2, 3, 4]) assert.equal(await ask(`state ${id}`), "operational");
  });

  it("does not give a number twice where the network file does not know its owner", async () => {
    await start([5, 6], [5]);
    await ask("lss_allnodes 2 20 0");
    sim.device(6).unconfigure();
    await ask("lss_allnodes 2 20 0");
    await sim.run("20ms");
    assert.deepEqual(bootUps(), [20, 21]);
    assert.ok(!requests().includes("1700000000000000"));
  });

  it("tells simulated devices apart whose file gives them one serial number", async () => {
    const devices = [5, 6].map((nodeId) => ({ ...device(nodeId), eds: "drive.eds" }));
    sim = await startNetwork(JSON.stringify({ bitrate: "500k", canopen: { devices } }));
    await sim.run("100ms");
    frames = recordFrames(sim);
    assert.equal(addressOf(5)[3], 1);
    assert.equal(await ask(`lss_switch_sel ${text(addressOf(6))}`), "OK");
    assert.equal(frames.filter(({ id }) => id === 0x7e4).length, 1);
    assert.equal(await ask("lss_get_node"), "0x06");
  });

  it("says so where no number is left", async () => {
    await start([5], [5]);
    assert.match(await ask("lss_allnodes 2 127 1"), /^ERROR:502 .*no node number is left/);
    assert.equal(requests().at(-1), "0400000000000000");
  });

  it("numbers devices alike on Node and XS", async () => {
    const runs = [];
    for (const engine of ["node", "xs"]) {
      await start([2, 3], [2, 3], { engine, ...FIXED_CHARGES });
      await ask("lss_allnodes 2");
      await sim.run("300ms");
      assert.equal(await ask("state 3"), "operational");
      runs.push(frames);
      sim.close();
    }
    assert.deepEqual(runs[1], runs[0]);
  });
});
