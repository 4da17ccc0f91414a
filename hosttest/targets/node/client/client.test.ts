import assert from "node:assert/strict";
import { Duplex } from "node:stream";
import { ConsoleClient, NoReplyError } from "../../../../targets/node/client/client.js";
import { onlyUsbPort, openConsole } from "../../../../targets/node/client/port.js";

/** `answer(prefix, command)` returns what the other end sends, which arrives a byte at a time. */
function connect(answer) {
  const stream = new Duplex({
    read() {},
    write(chunk, _, done) {
      const [, prefix, command] = /^(\[\d+\] )(.*)\n$/.exec(String(chunk));
      for (const byte of Buffer.from(answer(prefix, command) ?? "")) this.push(Buffer.of(byte));
      done();
    },
  });
  const client = new ConsoleClient(stream);
  const lines = [];
  client.on("line", (line) => lines.push(line));
  return { client, stream, lines };
}

describe("the console client", () => {
  it("pairs replies with commands, and passes other lines on", async () => {
    const { client, lines } = connect((prefix, command) => `grün\r\n[7] OK\r\n${prefix}${command}!\r\n`);
    assert.deepEqual(await Promise.all([client.command("a"), client.command("b")]), ["a!", "b!"]);
    assert.deepEqual(lines, ["grün", "[7] OK", "grün", "[7] OK"]);
  });

  it("rejects with the code and the explanation of an error", async () => {
    const { client } = connect((prefix) => `${prefix}ERROR:0x06020000 #no such object\r\n`);
    await assert.rejects(client.command("r 1 2"), { code: 0x06020000, message: "no such object" });
    await assert.rejects(client.command("a\nb"), RangeError);
  });

  it("times out, and does not take the late reply for the next", async () => {
    let late;
    const { client, lines } = connect((prefix) => {
      if (late) return `${late}old\r\n${prefix}new\r\n`;
      late = prefix;
    });
    await assert.rejects(client.command("a", 5), NoReplyError);
    assert.equal(await client.command("b"), "new");
    assert.deepEqual(lines, []);
  });

  it("rejects waiting and later commands when the port goes", async () => {
    const { client, stream } = connect(() => void stream.destroy(new Error("unplugged")));
    await assert.rejects(client.command("a"), /unplugged/);
    await assert.rejects(client.command("b"), /unplugged/);
  });
});

describe("choosing a port", () => {
  const usb = (path) => ({ path, vendorId: "10c4" });

  it("takes the only USB port, or says what to do", () => {
    assert.equal(onlyUsbPort([{ path: "/dev/ttyS0" }, usb("/dev/ttyUSB0")]), "/dev/ttyUSB0");
    assert.throws(() => onlyUsbPort([{ path: "/dev/ttyS0" }]), /plug the board in/);
    const cards = [
      { path: "/dev/ttyS4", vendorId: "8086" },
      { path: "COM3", vendorId: "8086", pnpId: "PCI\\VEN_8086&DEV_9D3D" },
    ];
    assert.throws(() => onlyUsbPort(cards), /plug the board in/);
    assert.equal(onlyUsbPort([...cards, usb("/dev/ttyACM0")]), "/dev/ttyACM0");
    assert.throws(() => onlyUsbPort([usb("COM3"), usb("COM4")]), /--port: COM3, COM4/);
  });

  it("explains a port that cannot be opened", async () => {
    await assert.rejects(openConsole("tcp://localhost"), /tcp:\/\/HOST:PORT/);
    await assert.rejects(
      openConsole(`${import.meta.dirname}/no-such-port`),
      /cannot open .*plug the board in/,
    );
  });
});
