import assert from "node:assert/strict";
import iconv from "iconv-lite";
import { parseDescription } from "../../../../targets/node/eds/read.js";
import { decodeText } from "../../../../targets/node/text-file.js";
import { XDC } from "./sample.js";

const rows = ({ objects }) =>
  objects.map((o) => [
    o.index,
    o.sub,
    o.name,
    o.type,
    o.access,
    o.mappable,
    o.defaultValue,
    o.parameterValue,
  ]);

const OBJECTS = [
  [0x1000, 0, "Device type", 7, "ro", false, 0x191, undefined],
  [0x1014, 0, "EMCY", 7, "ro", false, 0x84, undefined],
  [0x2000, 0, "Time", 6, "rw", false, 9, 50],
  [0x200a, 0, "Count", 5, "const", false, 16, undefined],
  [0x200a, 1, "Öffnung", 3, "rww", true, -5, undefined],
  [0x200a, 16, "Flow", 16, "rw", true, undefined, 7],
];

describe("an XDD or XDC file", () => {
  it("gives objects from attributes, parameters and templates", () => {
    const valve = parseDescription(XDC, "a.xdc");
    assert.deepEqual(rows(valve), OBJECTS);
    const { lowLimit, highLimit, parentName, line } = valve.find(0x200a, 1);
    assert.deepEqual([lowLimit, highLimit, parentName, line], [-100, 100, "Valve", 33]);
    const { nodeId, vendorName, declaredIdentity, bitrates, dummyTypes, warnings } = valve;
    assert.deepEqual(
      [nodeId, vendorName, declaredIdentity[0], bitrates, dummyTypes, warnings],
      [4, "Müller & Co", 77, [500_000, 1_000_000], [5], []],
    );
  });

  it("reads the same in other encodings, line ends and letter case", () => {
    for (const bytes of [
      iconv.encode(XDC.replace("UTF-8", "ISO-8859-1").replaceAll("\n", "\r\n"), "latin1"),
      iconv.encode(XDC.replace("UTF-8", "UTF-16"), "utf16-be", { addBOM: true }),
      Buffer.from(`\ufeff\n\n${XDC.replaceAll("\n", "\r")}`),
      Buffer.from(XDC.replace(/<\/?[\w:]+|\w+=|200A/g, (name) => name.toLowerCase())),
    ])
      assert.deepEqual(rows(parseDescription(decodeText(bytes), "a.xdc")), OBJECTS);
  });

  it("has no values to write unless it is a configuration", () => {
    const text = XDC.replace(/<deviceCommissioning.*/, "");
    const values = ["a.XDD", "a.xdc"].map(
      (path) => parseDescription(text, path).find(0x2000, 0).parameterValue,
    );
    assert.deepEqual(values, [undefined, 50]);
  });

  it("loads with a warning for each flaw", () => {
    const text = XDC.replace('"1014"', '"x"')
      .replace('uniqueIDRef="opening"', 'uniqueIDRef="none"')
      .replace("&amp;", "&co;");
    const warnings = parseDescription(text, "a.xdc").warnings.join("\n");
    assert.match(warnings, /:5: XML: .*\n.*:29: .*"x" is no index.*\n.*:33: "none": nothing/);
  });

  it("is refused where it has entities, is cut short, is for another bus or is too large", () => {
    const refuses = (text, message) => assert.throws(() => parseDescription(text, "a.xdd"), message);
    refuses(XDC.replace("\n", '\n<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]>'), /entities are not read/);
    refuses(XDC.slice(0, 2000), /a\.xdd:\d+: the XML is damaged/);
    refuses("<a><ProfileTechnology>Powerlink</ProfileTechnology></a>", /for "Powerlink"/);
    refuses(`<a>${"<b/>".repeat(300_000)}</a>`, /more tags/);
    refuses("<a>".repeat(100) + "</a>".repeat(100), /nested more than 64/);
  });
});
