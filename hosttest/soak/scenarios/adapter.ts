// The board as an SLCAN adapter. A program on the PC sends and receives frames, and closes and opens the channel.
import { mate, RawId, Tell } from "../app/probe.js";
import type { Dice } from "../dice.js";
import { HEAVY } from "../faults.js";
import { frameText, MS } from "../world.js";
import { addPeer } from "./layer2.js";
import type { Setup } from "./scenario.js";

const hexOf = (serial: number) => Buffer.from(Int32Array.of(serial, mate(serial)).buffer).toString("hex");

export function adapter(dice: Dice): Setup {
  const [bitrate, code] = dice.pick([
    ["250k", 5],
    ["500k", 6],
    ["1M", 8],
  ]);
  return {
    network: { bitrate, layer2: { adapter: true } },
    plan: { inputs: [], outputs: [] },
    questions: [],
    populate(world) {
      const uart = world.board.console;
      const type = (line: string) => uart.pendingInput < 200 && uart.type(Buffer.from(`${line}\r`));
      const { station } = addPeer(world);
      const delivered = world.pulse("a frame at the PC", 100 * MS);
      const sent = world.pulse("the PC's frame on the wire", 100 * MS);
      let [serial, newest, closed] = [0, 0, false];
      /** What the chip has received, and the PC has yet to hear of. */
      let received: string[] = [];

      world.every(20 * MS, () => {
        station.send(RawId.In, 8, ++serial, mate(serial));
        type(`t${RawId.Out.toString(16)}8${hexOf(serial)}`);
      });
      // The board may have started afresh, which closes the channel.
      world.every(100 * MS, () => closed || type(`S${code}\rO`));

      /** The safe state has lasted at some time since the last frame. */
      let failed = false;
      world.on(Tell.Safe, () => (failed = true));
      world.onSent.push((frame) => {
        world.count("check: frames delivered");
        if (frame.id !== RawId.Out || frame.data1 !== mate(frame.data0) || frame.data0 > serial)
          world.fail("torn", `${frameText(frame)} is nothing that the PC has sent`);
        // Nobody knows whether the frame in a chip that has failed got out.
        if (frame.data0 === newest && failed) world.count("limit: frames repeated after the chip failed");
        else if (frame.data0 <= newest)
          world.fail("frames", `${frameText(frame)} comes twice or out of order`);
        newest = frame.data0;
        failed = world.safe;
        sent();
      });
      world.onReceived.push((frame) => frame.id === RawId.In && received.push(frameText(frame)));
      let partial = "";
      world.on(Tell.Started, () => (partial = ""));
      uart.onOutput = (bytes) => {
        // eslint-disable-next-line no-control-regex
        const lines = (partial + Buffer.from(bytes).toString("latin1")).split(/[\r\n\x07]/);
        partial = lines.pop() ?? "";
        for (const line of lines) {
          const match = /^t(6A0)8([\dA-F]{16})$/.exec(line);
          if (!match) continue;
          const place = received.indexOf(`${match[1]}#${match[2]}`);
          world.count("check: frames delivered");
          if (place < 0) world.fail("frames", `${line} comes twice, out of order or from nowhere`);
          received = received.slice(place + 1);
          delivered();
        }
      };

      const reopen = async () => {
        closed = true;
        type(world.dice.pick(["C", "L", "C\rS4\rO"]));
        await world.wait(world.dice.time(1, 100));
        uart.type(Buffer.from("C\r"));
        closed = false;
      };
      return [{ name: "adapter closed or at another rate", ...HEAVY, storms: 0.4, inject: reopen }];
    },
  };
}
