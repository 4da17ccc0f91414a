import assert from "node:assert/strict";
import { DeviceBench, describeDevice } from "../../../../device-bench.js";

const OBJECTS = [
  ...["1000 7 ro 0x20192", "603F 6 ro 0", "6040 6 rw 0", "6041 6 ro 0", "6060 2 rw 0", "6061 2 ro 0"],
  ...["6064 4 ro 0", "606C 4 ro 0", "607A 4 rw 0", "607C 4 rw 0", "6081 7 rw 1000", "6083 7 rw 10000"],
  ...["6084 7 rw 10000", "6085 7 rw 20000", "6098 2 rw 1", "60FF 4 rw 0"],
];
const REACHED = 1 << 10;
const BIT_12 = 1 << 12;

describe("simulated CiA 402 drive", () => {
  let bench;
  const get = (index) => bench.device.get(index, 0);
  const control = (...words) => words.forEach((word) => bench.write(0x6040, 0, 2, word));
  const flags = () => get(0x6041) & (REACHED | BIT_12);
  const state = () => get(0x6041) & 0x6f;
  beforeEach(() => start());

  function start(more = [], options = {}) {
    bench = new DeviceBench({ description: describeDevice([...OBJECTS, ...more]), ...options });
    bench.send("000#0105");
  }

  /** A write takes 1 ms. */
  function target(position, periodMs) {
    bench.write(0x607a, 0, 4, position);
    return bench.send("080#", periodMs - 1);
  }

  function enable(mode) {
    bench.write(0x6060, 0, 1, mode);
    control(6, 7, 15);
    assert.equal(get(0x6061), mode);
  }

  it("walks the power state machine", () => {
    // prettier-ignore
    for (const [word, state] of [[15, 0x40], [6, 0x21], [7, 0x23], [15, 0x27], [7, 0x23], [6, 0x21], [15, 0x27], [0, 0x40]]) {
      control(word);
      assert.equal(get(0x6041) & 0x6f, state, `after ${word}`);
    }
  });

  it("leaves a fault on the rising edge of fault reset", () => {
    control(0x80);
    bench.device.emergency(0x2310);
    control(0x80, 6);
    assert.deepEqual([get(0x6041) & 0x4f, get(0x603f)], [8, 0x2310]);
    assert.deepEqual(bench.write(0x6040, 0, 2, 0x80), ["085#0000000000000000"]);
    assert.deepEqual([get(0x6041) & 0x4f, get(0x603f)], [0x40, 0]);
  });

  it("keeps what was set while it is disabled", () => {
    bench.device.set(0x6041, 0, 0x1234);
    bench.device.set(0x6064, 0, -77);
    bench.write(0x6060, 0, 1, 8);
    control(0);
    for (const frame of ["080#", "000#8005", "000#8205"]) bench.send(frame, 20);
    assert.deepEqual([get(0x6041), get(0x6064)], [0x1234, -77]);
  });

  it("goes to a position after the set-point handshake, along a trapezoid", () => {
    enable(1);
    bench.write(0x607a, 0, 4, -500);
    control(0x1f);
    assert.equal(flags(), BIT_12);
    control(0x0f);
    // 500 counts at 1000 a second, and 0.1 s more for the two ramps.
    bench.run(560);
    assert.equal(flags(), 0);
    bench.run(50);
    assert.deepEqual([flags(), get(0x6064), get(0x606c)], [REACHED, -500, 0]);
    control(0x5f, 0x0f, 0x5f, 0x0f);
    bench.run(1300);
    assert.equal(get(0x6064), -1500);
  });

  it("runs at a velocity until a quick stop", () => {
    enable(3);
    bench.write(0x60ff, 0, 4, 2000);
    bench.run(210);
    assert.deepEqual([flags(), get(0x606c)], [REACHED, 2000]);
    control(0x0b);
    assert.equal(get(0x6041) & 0x6f, 0x07);
    bench.run(105);
    assert.deepEqual([get(0x6041) & 0x6f, get(0x606c)], [0x40, 0]);
  });

  it("stops when the device leaves operational, and does not start again by itself", () => {
    enable(3);
    bench.write(0x60ff, 0, 4, 2000);
    bench.run(100);
    bench.send("000#8005");
    const position = get(0x6064);
    bench.send("000#0105");
    control(15);
    bench.run(100);
    assert.ok(position > 0);
    assert.deepEqual([get(0x6064), get(0x606c)], [position, 0]);
  });

  it("homes", () => {
    bench.device.set(0x6064, 0, 300);
    bench.write(0x607c, 0, 4, 42);
    enable(6);
    control(0x1f);
    assert.equal(flags(), 0);
    bench.run(1000);
    assert.deepEqual([flags(), get(0x6064)], [REACHED | BIT_12, 42]);
  });

  it("follows the cyclic position at each SYNC", () => {
    enable(8);
    bench.send("080#", 9);
    bench.write(0x607a, 0, 4, 25);
    assert.equal(get(0x6064), 0);
    bench.send("080#");
    assert.deepEqual([get(0x6064), get(0x606c)], [25, 2500]);
  });

  it("has only the modes of its 6502h", () => {
    start(["6502 7 ro 0x21"]);
    for (let mode = -1; mode <= 11; mode++)
      bench.write(0x6060, 0, 1, mode, [0, 1, 6].includes(mode) ? 0 : 0x06090030);
    bench.device.set(0x6060, 0, 8);
    assert.equal(get(0x6061), 6);
  });

  it("stands still at a profile velocity of 0, and does not home with method 0", () => {
    enable(1);
    bench.write(0x6081, 0, 4, 0);
    bench.write(0x607a, 0, 4, 500);
    control(0x1f, 0x0f);
    bench.run(500);
    assert.deepEqual([flags(), get(0x6064)], [0, 0]);
    bench.write(0x6098, 0, 1, 0);
    enable(6);
    control(0x1f);
    bench.run(500);
    assert.equal(flags(), REACHED);
  });

  it("interpolates over 60C2h", () => {
    start(["60C2:1 5 rw 10", "60C2:2 2 rw -3"]);
    enable(8);
    target(1000, 5);
    assert.ok(get(0x6064) >= 300 && get(0x6064) <= 400, String(get(0x6064)));
    bench.run(7);
    assert.equal(get(0x6064), 1000);
  });

  it("keeps to its speed limit, and faults once it has lagged by 6065h for 6066h", () => {
    start(["607F 7 rw 10000", "6065 7 rw 100", "6066 6 rw 20", "60C2:1 5 rw 1", "60C2:2 2 rw -3"]);
    enable(8);
    // 100 counts behind is within the window.
    target(110, 30);
    assert.deepEqual([state(), get(0x6064)], [0x27, 110]);
    assert.deepEqual(target(1e9, 20), []);
    assert.deepEqual(bench.run(4), ["085#1186010000000000"]);
    assert.deepEqual([get(0x6041) & 0x204f, get(0x603f), get(0x6064)], [0x2008, 0x8611, 110 + 21 * 10]);
  });

  it("homes on the switch that the method names, and fails at a limit switch on the way", () => {
    const mechanics = { homeSwitch: 300, limitSwitches: [-200, 900] };
    for (const [method, distance, inputs] of [
      [17, 200, 1],
      [2, 900, 6],
      [19, 300, 4],
      [37, 0, 0],
    ]) {
      start(["60FD 7 ro 0"], { mechanics });
      bench.write(0x6098, 0, 1, method);
      enable(6);
      control(0x1f);
      let furthest = 0;
      for (; flags() !== (REACHED | BIT_12); bench.run(1)) furthest = Math.abs(get(0x6064));
      assert.deepEqual([furthest, get(0x6064), get(0x60fd)], [distance, 0, inputs], `method ${method}`);
    }
    start([], { mechanics: { ...mechanics, homeSwitch: 2000 } });
    bench.write(0x6098, 0, 1, 19);
    enable(6);
    control(0x1f);
    bench.run(1000);
    assert.deepEqual([get(0x6041) & 0x3400, get(0x6064)], [0x2400, 900]);
  });

  it("does what 6007h says when it loses its master, and runs on in pre-operational", () => {
    const losses = {
      heartbeat: () => bench.send("77F#05", 51),
      stop: () => bench.send("000#0205"),
      reset: () => bench.send("000#8205"),
    };
    for (const [option, word] of [0x27, 0x08, 0x40, 0x07].entries()) {
      for (const [name, lose] of Object.entries(losses)) {
        start([`6007 3 rw ${option}`, "1016:1 7 rw 0x7F0032"]);
        enable(3);
        bench.write(0x60ff, 0, 4, 1000);
        bench.send("000#8005", 110);
        assert.equal(get(0x606c), 1000);
        lose();
        assert.equal(state(), word, `${name} with ${option}`);
        bench.run(60);
        assert.equal(get(0x606c), option === 0 ? 1000 : 0);
      }
    }
  });

  it("stays in its quick stop where 605Ah says so", () => {
    start(["605A 3 rw 6"]);
    enable(3);
    control(2);
    bench.run(50);
    assert.equal(state(), 0x07);
    control(15);
    assert.equal(state(), 0x27);
  });

  it("forgets a mode that a quirk has made it refuse", () => {
    for (const [quirk, refusing, taking] of [
      ["noModeWhileHalted", 0x10f, 0x0f],
      ["noModeWhileEnabled", 0x0f, 0x07],
    ]) {
      start([], { quirks: { [quirk]: true } });
      enable(3);
      control(refusing);
      bench.write(0x6060, 0, 1, 1);
      control(taking);
      assert.equal(get(0x6061), 3, quirk);
      bench.write(0x6060, 0, 1, 1);
      assert.equal(get(0x6061), 1, quirk);
    }
  });
});
