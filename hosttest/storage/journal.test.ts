import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { Journal } from "../../src/storage/journal.js";
import { BYTES } from "../../targets/node/host/bytes.js";
import { FlashModel, PowerCut } from "../../targets/node/sim/board/flash.js";

const LABEL = Uint8Array.of(1, 2, 3, 4);

/** As a board does at power-on. */
function open(flash, wordCount) {
  const reports = [];
  const journal = new Journal(flash, BYTES, (text) => reports.push(text));
  const words = journal.found?.words ?? new Int32Array(wordCount);
  journal.keep({ label: LABEL, words });
  while (journal.erasable) journal.eraseOne();
  const save = (changes) => {
    for (const [word, value] of changes) {
      words[word] = value;
      journal.mark(word);
    }
    while (journal.changes > 0 || journal.writing) {
      if (!journal.writing && !journal.begin()) return false;
      journal.writePiece();
    }
    return true;
  };
  return { journal, words, reports, save };
}

/** Single words, scattered ones, neighbours, and more than a record lists. */
function changesOf(turn, wordCount) {
  const [count, stride] = [
    [1, 1],
    [3, 7],
    [2, 1],
    [20, 2],
  ][turn % 4];
  return Array.from({ length: count }, (_, i) => [
    (turn + i * stride) % wordCount,
    turn % 5 ? turn * 1000 + i : -1,
  ]);
}

describe("the journal", () => {
  it("holds the old words or the new ones after a power cut at any byte", () => {
    // With so many words a sector is full after a few saves, so the ring goes round.
    for (const [wordCount, turns] of [
      [41, 5],
      [700, 40],
    ]) {
      const flash = new FlashModel(4);
      const before = new Uint8Array(flash.bytes.length);
      const running = open(flash, wordCount);
      for (let turn = 1; turn <= turns; turn++) {
        const old = running.words.slice();
        before.set(flash.bytes);
        const operations = [];
        const { write, erase } = FlashModel.prototype;
        flash.write = (at, bytes) => (
          operations.push([write, at, bytes.slice()]),
          write.call(flash, at, bytes)
        );
        flash.erase = (at) => (operations.push([erase, at]), erase.call(flash, at));
        assert.ok(running.save(changesOf(turn, wordCount)));
        running.journal.eraseOne();
        const total = operations.reduce((sum, [, , bytes]) => sum + (bytes?.length ?? 4096), 0);
        // Each byte of a record. A long snapshot or an erase at every 97th, from a start that moves.
        for (let cut = total > 300 ? turn : 0; cut <= total; cut += total > 300 ? 97 : 1) {
          const copy = new FlashModel(4);
          copy.bytes.set(before);
          copy.bytesToPowerCut = cut;
          try {
            for (const [operation, ...values] of operations) operation.call(copy, ...values);
          } catch (error) {
            assert.ok(error instanceof PowerCut);
          }
          copy.bytesToPowerCut = Infinity;
          const after = open(copy, wordCount);
          const same = (words) => Buffer.from(words.buffer).equals(Buffer.from(after.words.buffer));
          assert.ok(same(running.words) || (cut < total && same(old)), `turn ${turn}, cut at ${cut}`);
          assert.deepEqual(after.reports, []);
          after.save([[0, 77]]);
          assert.equal(open(copy, wordCount).words[0], 77);
        }
      }
    }
  });

  it("wears its sectors evenly, by one erase for 339 changes of a word", () => {
    const flash = new FlashModel(6);
    const erases = Array(6).fill(0);
    flash.onChange = (offset, length) => void (length === 4096 && erases[offset / 4096]++);
    const { journal, save } = open(flash, 1);
    // A snapshot of 8 words, and 338 records of 3.
    for (let count = 1; count <= 339 * 20; count++) {
      assert.ok(save([[0, count]]));
      if (journal.erasable) journal.eraseOne();
    }
    assert.deepEqual(erases, [3, 3, 3, 3, 3, 3]);
  });

  it("keeps what was saved when it is full, and goes on after an erase", () => {
    const flash = new FlashModel(3);
    const { journal, save } = open(flash, 1);
    let count = 0;
    while (save([[0, ++count]]));
    assert.equal(new Journal(flash, BYTES, assert.fail).found.words[0], count - 1);
    journal.eraseOne();
    assert.ok(save([]));
    assert.equal(open(flash, 1).words[0], count);
  });

  it("leaves out a worn sector, whether a write or an erase shows it", () => {
    const flash = new FlashModel(6);
    const { journal, save, reports } = open(flash, 1);
    save([[0, 1]]);
    flash.worn.add(0).add(1);
    assert.ok(save([[0, 2]]));
    assert.equal(new Journal(flash, BYTES, assert.fail).found.words[0], 2);
    flash.worn.add(2);
    for (let count = 3; count < 2000; count++) {
      assert.ok(save([[0, count]]));
      journal.eraseOne();
    }
    assert.deepEqual(
      reports.map((text) => /^sector (\d) .* is worn/.exec(text)[1]),
      ["0", "1", "2"],
    );
    const again = open(flash, 1);
    assert.deepEqual(
      [again.words[0], again.reports.some((text) => /cannot be erased/.test(text))],
      [1999, true],
    );
  });

  it("reports decay, and falls back on a whole earlier state", () => {
    for (const [damagedWord, expected] of [
      [1024 + 6, 1],
      [1024 + 13, 3],
    ]) {
      const flash = new FlashModel(4);
      open(flash, 2).save([[0, 1]]);
      const { save } = open(flash, 2);
      for (let count = 2; count < 30; count++) save([[0, count]]);
      flash.bytes[4 * damagedWord] ^= 1;
      const { words, reports } = open(flash, 2);
      assert.deepEqual([words[0], reports.length], [expected, 1]);
      assert.match(reports[0], /damaged/);
    }
  });

  it("neither reads nor changes what a newer format has written", () => {
    const flash = new FlashModel(4);
    open(flash, 1).save([[0, 5]]);
    const words = new Int32Array(flash.bytes.buffer);
    words[1] = 2;
    words[4] = crc32(flash.bytes.subarray(0, 16));
    const before = flash.bytes.slice();
    const { journal, save, words: content } = open(flash, 1);
    assert.deepEqual([journal.newer, content[0], save([[0, 6]])], [true, 0, false]);
    assert.deepEqual(flash.bytes, before);
  });
});
