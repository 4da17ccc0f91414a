import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { SlotStore } from "../../src/storage/slot-store.js";
import { FlashModel, PowerCut } from "../../targets/node/sim/board/flash.js";

const BYTES = { crc32: (bytes, start, length) => crc32(bytes.subarray(start, start + length)) };
const content = (seed, length) => Uint8Array.from({ length }, (_, i) => seed * 31 + i * 7 + (i >> 8));
const read = (flash) => new SlotStore(flash, BYTES).read();

function write(flash, bytes, tag) {
  const draft = new SlotStore(flash, BYTES).begin();
  for (let at = 0; at < bytes.length; at += 1000) draft.append(bytes.subarray(at, at + 1000));
  draft.commit(crc32(bytes), tag);
}

describe("the two-slot store", () => {
  it("is empty on blank flash, on zeros and on noise", () => {
    const flash = new FlashModel(2);
    assert.equal(read(flash), undefined);
    flash.bytes.fill(0);
    assert.equal(read(flash), undefined);
    flash.bytes.set(content(1, 8192));
    assert.equal(read(flash), undefined);
  });

  it("gives back the last content and its tag, from empty to full", () => {
    const flash = new FlashModel(4);
    for (const [tag, length] of [5, 0, 8160, 4064, 4065, 1].entries()) {
      write(flash, content(tag, length), -tag - 1);
      assert.deepEqual(read(flash), { bytes: content(tag, length), tag: -tag - 1, intact: true });
    }
    assert.throws(() => write(flash, content(9, 8161)), /room for 8160/);
    assert.deepEqual(read(flash).bytes, content(5, 1));
  });

  it("writes the format that later firmware must read", () => {
    const flash = new FlashModel(2);
    write(flash, Buffer.from("123456789"), 7);
    const head = Buffer.from("434e4453" + "01000000".repeat(2) + "09000000" + "07000000" + "2639f4cb", "hex");
    assert.deepEqual(Buffer.from(flash.bytes.subarray(0, 24)), head);
    assert.equal(Buffer.from(flash.bytes).readUInt32LE(24), crc32(head));
    assert.equal(Buffer.from(flash.bytes.subarray(32, 41)).toString(), "123456789");
  });

  for (const [earlier, length] of [
    [0, 100],
    [1, 100],
    [2, 4200],
  ]) {
    it(`keeps the old or the new content at every cut point of write ${earlier + 1}`, () => {
      const flash = new FlashModel(4);
      for (let n = 1; n <= earlier; n++) write(flash, content(n, length + n), n);
      const before = flash.bytes.slice();
      const contents = { [earlier]: content(earlier, length + earlier), 9: content(9, length) };
      const points = 4096 * Math.ceil((32 + length) / 4096) + length + 28;
      for (let cut = 0; cut < points; cut++) {
        flash.bytes.set(before);
        flash.bytesToPowerCut = cut;
        assert.throws(() => write(flash, contents[9], 9), PowerCut);
        const stored = read(flash);
        if (stored || earlier > 0) {
          assert.ok(stored.intact && Buffer.compare(stored.bytes, contents[stored.tag]) === 0, `cut ${cut}`);
        }
        // Whatever the cut has left must not get in the way of the next write.
        flash.bytesToPowerCut = points;
        write(flash, contents[9], 10);
        assert.equal(read(flash).tag, 10);
      }
    });
  }

  it("refuses content that the flash has not kept", () => {
    const flash = new FlashModel(2);
    write(flash, content(1, 50));
    const draft = new SlotStore(flash, BYTES).begin();
    draft.append(content(2, 50));
    draft.bytes[7] ^= 1;
    assert.throws(() => draft.commit(crc32(content(2, 50))), /does not match the checksum/);
    assert.deepEqual(read(flash).bytes, content(1, 50));
  });

  it("reports decayed content rather than go back to an older one", () => {
    const flash = new FlashModel(2);
    write(flash, content(1, 50), 1);
    write(flash, content(2, 50), 2);
    read(flash).bytes[3] ^= 4;
    assert.deepEqual([read(flash).tag, read(flash).intact], [2, false]);
  });

  it("erases nothing after reserve", () => {
    const flash = new FlashModel(4);
    const draft = new SlotStore(flash, BYTES).begin();
    draft.reserve(5000);
    flash.onBusy = (_, erases) => assert.equal(erases, false);
    draft.append(content(1, 5000));
    draft.commit(crc32(content(1, 5000)));
    assert.deepEqual(read(flash).bytes, content(1, 5000));
  });
});
