import assert from "node:assert/strict";
import { compileNetworkText } from "../../../../../targets/node/compiler/compile.js";
import { predict } from "../../../../../targets/node/compiler/timing/prediction.js";
import { runCli } from "../../../../cli.js";
import { EXAMPLE_NETWORK } from "../../../../network.js";
import { axesNetwork } from "./stirred-run.js";

const compile = (...lines) => compileNetworkText(lines.join("\n"), "net.yaml");
const predictionOf = (...lines) => predict(compile(...lines));
const device = (nodeId, more = "") => `{name: d${nodeId}, nodeId: ${nodeId}, ${more}}`;
const tpdo = (settings) => `tpdo: {1: {${settings}, map: [{object: "2000:00", type: u64}]}}`;

async function assertWarnings(lines, ...patterns) {
  const { warnings } = await predictionOf(...lines);
  assert.equal(warnings.length, patterns.length, warnings.join("\n"));
  patterns.forEach((pattern, i) => assert.match(warnings[i], pattern));
}

describe("check's predictions", () => {
  it("are printed in 80 columns and as JSON, without warnings for the example", () => {
    const { stdout, stderr } = runCli(["check", EXAMPLE_NETWORK]);
    // At 2 us a bit: a frame of 135 bits that has just begun, and its own 55.
    assert.match(stdout, /\n +080 +10ms +0\.380 +10\.000 +SYNC\n/);
    assert.match(stdout, / of +81920 +queues/);
    assert.deepEqual([stderr, stdout.split("\n").filter((line) => line.length > 80)], ["", []]);
    const { timing, memory } = JSON.parse(runCli(["check", EXAMPLE_NETWORK, "--json"]).stdout);
    const sync = { name: "SYNC", canId: 0x80, extended: false, remote: false, own: true, late: false };
    assert.deepEqual(timing.frames[0], {
      ...sync,
      spacingUs: 10_000,
      wireUs: 110,
      responseUs: 380,
      deadlineUs: 10_000,
    });
    assert.deepEqual(Object.keys(memory), ["objects", "buffers", "block", "config"]);
  });

  it("warn of a SYNC period that holds its own frames, but not the others", async () => {
    const canopen = [
      "bitrate: 125k",
      "canopen:",
      "  sync: 8ms",
      `  devices: [${device(1, tpdo("type: 1"))}]`,
    ];
    const objects = [1, 2, 3, 4, 5, 6].map((id) => `{name: r${id}, id: ${id}, period: 1s}`);
    await assertWarnings(canopen);
    await assertWarnings(
      [...canopen, `layer2: {receive: [${objects}]}`],
      /^net.yaml:3: at worst d1 TPDO 1 takes .* where it has 8ms, so the SYNC period may not hold/,
    );
  });

  it("have no warning for 2 to 8 axes that leave a third of the bus free", async () => {
    for (const [axes, syncUs] of [
      [2, 1000],
      [3, 2000],
      [4, 2000],
      [5, 2000],
      [6, 3000],
      [7, 3000],
      [8, 3000],
      [8, 8000],
    ])
      assert.deepEqual((await predict(axesNetwork(axes, syncUs))).warnings, [], `${axes} axes`);
  });

  it("warn of outputs that a timer can push past their SYNC, unless its phase keeps it away", async () => {
    const rpdo = 'rpdo: {1: {type: 1, map: [{object: "2100:00", type: u64}]}}';
    const network = (phase) => [
      "bitrate: 500k",
      `canopen: {sync: 10ms, devices: [${device(1, rpdo)}]}`,
      `layer2: {timers: [${[1, 2].map((n) => `{name: t${n}, frame: "10${n}#0102030405060708", period: 10ms, phase: ${phase}}`)}]}`,
    ];
    await assertWarnings(network("3ms"));
    await assertWarnings(network("9200us"), /^net.yaml:2: at worst d1 RPDO 1 .* one SYNC apart/);
  });

  it("warn of a heartbeat time-out that other frames can use up", async () => {
    const network = (timeout) => [
      "bitrate: 125k",
      `canopen: {devices: [${device(1, tpdo("type: 254, eventTimer: 50ms"))},`,
      `  ${device(2, `heartbeat: 100ms, heartbeatTimeout: ${timeout}`)}]}`,
    ];
    // The other frame, the TPDO and two heartbeats have 400 bits of 8 us, and the device takes 300 us.
    await assertWarnings(network("104ms"));
    await assertWarnings(
      network("103ms"),
      /^net.yaml:3: at worst d2 heartbeat takes 3.5ms where it has 3ms, .* lost/,
    );
  });

  it("count events at their inhibit time, and name those that have none", async () => {
    const network = (settings) => ["bitrate: 125k", `canopen: {devices: [${device(1, tpdo(settings))}]}`];
    const { data, lines } = await predictionOf(...network("type: 254"));
    assert.deepEqual(data.timing.uncounted, ["d1 TPDO 1"]);
    assert.match(lines().join("\n"), /Not counted: +the events of d1 TPDO 1/);
    await assertWarnings(network("type: 254, inhibit: 1ms"), /heartbeat takes any time/);
  });

  it("list TIME, and a polled PDO after its request", async () => {
    const { data } = await predictionOf(
      "bitrate: 500k",
      `canopen: {time: {period: 1s}, devices: [${device(1, tpdo("type: 253, poll: 20ms"))}]}`,
    );
    const [time, reply, request] = data.timing.frames;
    assert.deepEqual([time.canId, reply.name, request.name], [0x100, "d1 TPDO 1 reply", "d1 TPDO 1 request"]);
    assert.ok(reply.responseUs >= request.responseUs + reply.wireUs);
  });

  it("warn of timers that can overrun, and of objects that can go stale", () =>
    assertWarnings(
      [
        "bitrate: 125k",
        'layer2: {timers: [{name: tick, frame: "100#", period: 1ms}],',
        "  receive: [{name: tank, id: 0x200, period: 20ms, timeout: 21ms}]}",
      ],
      /:2: at worst tick .* still be waiting/,
      /:3: at worst tank .* where it has 1ms, .* stale/,
    ));

  it("count J1939's messages, and a long one as a BAM", async () => {
    const j1939 = (cyclic) =>
      compile("bitrate: 250k", `j1939: {address: 0x80, name: 1, cyclic: [${cyclic}]}`);
    const network = j1939(
      "{pgn: 61444, source: 0, priority: 3, period: 10ms}, {pgn: 65226, length: 21, period: 1s}",
    );
    // 104 frames a second, of 160 bits.
    assert.equal(network.busLoad.percent, 6.7);
    assert.deepEqual(
      (await predict(network)).data.timing.frames.map(({ canId, own, spacingUs }) => [canId, own, spacingUs]),
      [
        [0x0cf00400, false, 10_000],
        [0x1cebff80, true, 50_000],
        [0x1cecff80, true, 1e6],
      ],
    );
    assert.match(j1939("{pgn: 65226, length: 1785, period: 1s}").warnings[0], /takes 12.75s/);
    assert.throws(() => j1939("{pgn: 0xEF01, period: 1s}"), /write 61184/);
  });

  it("warn of queues and buffers that the board has no room for", async () => {
    // A frame takes 20 bytes, and a session 1,785.
    await assertWarnings(
      ["bitrate: 250k", "recorder: 4096"],
      /will not hold: the queues, recorder .* of 81920 bytes/,
    );
    const sessions = (count) => [
      "bitrate: 250k",
      `j1939: {address: 1, name: 1, receiveSessions: ${count}, sendSessions: ${count}}`,
    ];
    await assertWarnings(sessions(4));
    await assertWarnings(sessions(9), /leaves little for your code: the arrays and buffers/);
    await assertWarnings(sessions(12), /will not hold: the arrays and buffers/);
  });
});
