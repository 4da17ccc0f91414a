import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { parseDbc } from "../../../../targets/node/dbc/read.js";
import { tempFolder } from "../../../temp-folder.js";

const signal = (head, place = "0|8@1+") => ` SG_ ${head} : ${place} (1,0) [0|0] "" X\n`;
const HEAD = `VERSION ""\nNS_ :\n\tBA_\n\tCM_\n\nBS_:\nBU_: X\nBO_ 300 A: 8 X\n${signal("s")}`;
const SETTINGS = 'BA_ "GenMsgCycleTime" BO_ 300 100;\nBA_ "GenSigStartValue" SG_ 300 s 7;\n';

function settings(text) {
  const { messages, flaws } = parseDbc(text);
  return [
    messages.length,
    messages[0].cycleMs,
    messages[0].signals[0].rawStart,
    flaws.map(({ line }) => line),
  ];
}

describe("a DBC file", () => {
  it("gives a signal's place, type, scale and long name", () => {
    const { messages } = parseDbc(`BO_ 2147483649 A: 8 X
      SG_ s : 7|32@0- (1E-1,-.5) [0|0] "" X
      BA_ "SystemSignalLongSymbol" SG_ 2147483649 s "a longer name";
      SIG_VALTYPE_ 2147483649 s : 1;`);
    const s = {
      name: "a_longer_name",
      bit: 7,
      bits: 32,
      bigEndian: true,
      kind: "real",
      scale: 0.1,
      offset: -0.5,
    };
    assert.deepEqual(messages, [
      { name: "A", line: 1, id: (1 << 29) | 1, length: 8, signals: [s], flaws: [] },
    ]);
  });

  it("keeps the attributes after any spelling of a comment", () => {
    for (const comment of [
      'CM_ BO_ 300 "For the 7" display";',
      'CM_ BO_ 300 "For the 7\\" display";',
      'CM_ BO_ 300 "The "big" one; or not";',
      'CM_ BO_ 300 "For the 7"";',
      'CM_ BO_ 300 "In C:\\logs\\";',
      'CM_ BO_ 300 "See http://example.org; it helps" ; // a " here',
      'CM_ BO_ 300 "No semicolon"',
      'CM_ BO_ 300 "a 5\\" disc\nBO_ 2 B: 8 X\n";',
      'CM_ BO_ 300 "a 5" disc;\nBO_ 2 B: 8 X\nand more"\n;',
      'CM_\nBO_ 300\n"On three lines";',
      'CM_ "";',
      '// an odd " quote',
    ]) {
      assert.deepEqual(settings(`${HEAD}${comment}\n${SETTINGS}`), [1, 100, 7, []], comment);
      assert.deepEqual(
        settings(`${HEAD}${comment}\n${comment}\n${SETTINGS}${comment}`),
        [1, 100, 7, []],
        comment,
      );
    }
    assert.deepEqual(settings(`${HEAD}CM_ BO_ 300 "Never closed;\n${SETTINGS}`), [1, 100, 7, [10]]);
    assert.deepEqual(settings(HEAD.replace('"" X', '"in"" X') + SETTINGS), [1, 100, 7, []]);
  });

  it("gives cycle times and start values in any spelling", () => {
    for (const text of [
      SETTINGS.replace("\n", " "),
      `CM_ "x"; ${SETTINGS}`,
      SETTINGS.replaceAll(";", ""),
      SETTINGS.replaceAll(" ", "\n"),
      SETTINGS.replaceAll(" ", " \t "),
      SETTINGS.replaceAll(' "', '"').replaceAll('" ', '"'),
      SETTINGS.replace(/(\d+);/g, '"$1" ;'),
      SETTINGS.replace(/(\d+);/g, "$1.0; // ms"),
      SETTINGS.replace("100", "0x64").replaceAll("300", "0300"),
      SETTINGS.toLowerCase(),
      SETTINGS.toUpperCase(),
      'BA_DEF_DEF_ "GenMsgCycleTime" 100;\nBA_DEF_DEF_ "GenSigStartValue" 7;',
      'BA_DEF_DEF_  "GenMsgCycleTime" "100";\nBA_DEF_DEF_ "GenSigStartValue" 7',
      `${SETTINGS}BA_DEF_DEF_ "GenMsgCycleTime" 5;\nBA_DEF_DEF_ "GenSigStartValue" 1;`,
      `BA_DEF_ BO_ "GenMsgCycleTime" ENUM "10","100";\n${SETTINGS.replace("100", "1")}`,
    ])
      assert.deepEqual(settings(HEAD + text), [1, 100, 7, []], text);
    assert.deepEqual(settings(SETTINGS + HEAD.toLowerCase()), [1, 100, 7, []]);
    assert.equal(settings(HEAD + SETTINGS.replace(" 7", " 18446744073709551615"))[2], 2n ** 64n - 1n);
  });

  it("has each line reported that is not understood", () => {
    for (const text of [
      'BA "GenMsgCycleTime" BO_ 300 100;',
      'BA_ "GenMsgCycleTime" BO_ 300 fast;',
      'BA_ "GenMsgCycleTime" BO_ 300;',
      'BA_ "GenMsgCycleTime" BO_ 301 100;',
      'BA_ "GenMsgCycleTime" SG_ 300 s 100;',
      'BA_ "GenSigStartValue" SG_ 300 t 1;',
      'BA_DEF_DEF_ "GenMsgCycleTime" 1,5;',
      "VAL_ 300 s 0 Off;",
      "SG_MUL_VAL_ 300 s s x;",
      ' SG t : 8|8@1+ (1,0) [0|0] "" X',
      ' SG_ t : 8|8@1+ (0,1,0) [0|0] "" X',
      'CM_ "x"; and so on',
    ])
      assert.deepEqual(settings(`${HEAD}${text}\n${SETTINGS}`), [1, 100, 7, [10]], text);
  });

  it("does not give the signals of a misspelt message to the one before", () => {
    const { messages, flaws } = parseDbc(`${HEAD}BO 301 B: 8 X\n${signal("t")}`);
    assert.deepEqual([messages[0].signals.length, flaws.map(({ line }) => line)], [1, [10, 11]]);
  });

  it("gives value tables", () => {
    const labels = (text) => [...parseDbc(HEAD + text).messages[0].signals[0].labels];
    const expected = [
      [0, "Off; really"],
      [-1, 'A 7" one'],
    ];
    assert.deepEqual(labels('VAL_ 300 s 0 "Off; really" -1 "A 7\\" one" ;'), expected);
    assert.deepEqual(labels('VAL_ 300 s 0 "Off; really"\n -1 "A 7" one"\nVAL_ Variable 0 "x";'), expected);
    assert.deepEqual(labels('VAL_TABLE_ T 0 "Off; really" -1 "A 7\\" one";\nVAL_ 300 s T;'), expected);
  });

  it("gives each multiplexed signal its multiplexer", () => {
    const selections = (heads, rest = "") =>
      parseDbc(`BO_ 1 A: 8 X\n${heads.map((head) => signal(head)).join("")}${rest}`).messages[0].signals.map(
        ({ name, selection }) =>
          selection ? `${name} ${selection.multiplexer.name} ${selection.ranges.join(" ")}` : name,
      );
    assert.deepEqual(selections(["a m3", "k M"]), ["a k 3,3", "k"]);
    assert.deepEqual(selections(["k m", "a m3"]), ["k", "a k 3,3"]);
    assert.deepEqual(selections(["k M", "j m1M", "a m2"], "SG_MUL_VAL_ 1 a j 2-4, 9-9;"), [
      "k",
      "j k 1,1",
      "a j 2,4 9,9",
    ]);
    assert.deepEqual(selections(["k M", "j M", "a m2"]), ["k", "j"]);
    assert.deepEqual(selections(["k m1M", "j m1M", "a"]), ["a"]);
  });
});

describe("a flaw in a DBC file", () => {
  let folder;
  before(() => (folder = tempFolder()));
  function compile(dbc, objects) {
    writeFileSync(join(folder, "a.dbc"), dbc);
    return compileNetworkText(`bitrate: 1M\nlayer2: {dbc: a.dbc, ${objects}}`, join(folder, "n.yaml"));
  }

  for (const [flawed, line, receives] of [
    ["BO_ 1x B: 8 X\n", 10, false],
    [`BO_ 2 B: 8 X\n${signal("t", "0|8@2+")}`, 11, true],
    [`BO_ 2 B: 8 X\n${signal("t")}SIG_VALTYPE_ 2 t : 5;`, 12, false],
    ['BO_ 2 B: 8 X\nBA_ "GenMsgCycleTime" BO_ 2 "often";', 11, false],
  ]) {
    it(`is an error only where it is used: ${JSON.stringify(flawed)}`, () => {
      const place = new RegExp(`n\\.yaml:2: a\\.dbc:${line}: .* cannot be read`);
      const { warnings, signals } = compile(HEAD + flawed, "receive: [{name: A}]");
      assert.deepEqual(
        signals.map(({ id }) => id),
        ["A.s"],
      );
      assert.match(warnings.join(), place);
      assert.throws(() => compile(HEAD + flawed, "transmit: [{name: B}]"), place);
      if (receives) assert.match(compile(HEAD + flawed, "receive: [{name: B}]").warnings.join(), place);
      else assert.throws(() => compile(HEAD + flawed, "receive: [{name: B}]"), place);
    });
  }

  it("such as two messages of one name, is settled by the id", () => {
    const dbc = `${HEAD}BO_ 301 A: 8 X\n${signal("t")}`;
    assert.match(
      compile(dbc, "receive: [{name: A}]").warnings.join(),
      /2 messages named A \(12C on line 8, 12D on line 10\)/,
    );
    const { warnings, signals } = compile(dbc, "receive: [{name: B, message: A, id: 301}]");
    assert.deepEqual([warnings, signals.map(({ id }) => id)], [[], ["B.t"]]);
  });
});
