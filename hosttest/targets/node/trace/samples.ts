import { deflateSync } from "node:zlib";
import { formatFrame } from "../../../../src/base/frame.js";
import { TraceReader } from "../../../../targets/node/trace/reader.js";

/** The records of a capture that arrives in pieces of this size. Those before an error are in `records`. */
export function readAll(capture, pieceBytes = Infinity, records = []) {
  const bytes = Buffer.from(capture);
  const reader = new TraceReader((record) => records.push(record));
  for (let at = 0; at < bytes.length; at += pieceBytes) reader.push(bytes.subarray(at, at + pieceBytes));
  reader.end();
  return records;
}

/** Each record as `time frame`, or as what else it is. */
export function brief(capture) {
  return readAll(capture).map(({ kind, place, timeUs, frame, text, reason }) => {
    if (kind === "unreadable") return `${place}: ${reason}`;
    return `${timeUs ?? "-"} ${kind === "frame" ? "" : `${kind} `}${frame ? formatFrame(frame) : text}`;
  });
}

export const hexBytes = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");

/** What each sample holds. */
export const FRAMES = [
  "1500000 605#4000100000000000",
  "1502000 18FECA21#01AB",
  "2000000 70A#R1",
  "2250000 080#",
];

// The layouts are those of can-utils, of PEAK's and Vector's format descriptions, and of the IETF's pcap drafts.
export const TEXT_SAMPLES = {
  "candump log": `(0000000001.500000) can0 605#4000100000000000
(0000000001.502000) can0 18FECA21#01AB R
(0000000002.000000) can0 70A#R1
(0000000002.250000) can0 080#
`,
  "candump screen": ` (001.500000)  can0       605   [8]  40 00 10 00 00 00 00 00
 (001.502000)  can0  18FECA21   [2]  01 AB
 (002.000000)  can0       70A   [1]  remote request
 (002.250000)  can0       080   [0]
`,
  "candump screen with -tA -x -a -c": ` (1970-01-01 00:00:01.500000)  can0  RX - -  605   [8]  40 00 10 00 00 00 00 00   '@.......'
 (1970-01-01 00:00:01.502000)  \x1b[31mcan0\x1b[0m  TX - -  18FECA21   [2]  01 AB                     '..'
 (1970-01-01 00:00:02.000000)  can0  RX - -  70A   [1]  remote request
 (1970-01-01 00:00:02.250000)  can0  RX - -  080   [0]                            ''
`,
  "PEAK 1.0": `;##########
     1)      1500  0605  8  40 00 10 00 00 00 00 00
     2)      1502  18FECA21  2  01 AB
     3)      2000  070A  1  RTR
     4)      2250  0080  0
`,
  "PEAK 1.1": `;$FILEVERSION=1.1
;   Prüfstand
     1)      1500.0  Rx         0605  8  40 00 10 00 00 00 00 00
     2)      1502.0  Tx     18FECA21  2  01 AB
     3)      2000.0  Rx         070A  1  RTR
     4)      2250.0  Rx         0080  0
`,
  "PEAK 1.3": `;$FILEVERSION=1.3
     1)      1500.000 1  Rx        0605 -  8    40 00 10 00 00 00 00 00
     2)      1502.000 1  Tx    18FECA21 -  2    01 AB
     3)      2000.000 1  Rx        070A -  1    RTR
     4)      2250.000 1  Rx        0080 -  0
`,
  "PEAK 2.0": `;$FILEVERSION=2.0
;$STARTTIME=25569
;$COLUMNS=N,O,T,I,d,l,D
      1      1500.000 DT     0605 Rx 8  40 00 10 00 00 00 00 00
      2      1502.000 DT 18FECA21 Tx 2  01 AB
      3      2000.000 RR     070A Rx 1
      4      2250.000 DT     0080 Rx 0
`,
  "PEAK 2.1 without numbers": `;$FILEVERSION=2.1
;$COLUMNS=O,T,B,I,d,R,L,D
  1500.000 DT 1      0605 Rx -  8    40 00 10 00 00 00 00 00
  1502.000 DT 1  18FECA21 Tx -  2    01 AB
  2000.000 RR 1      070A Rx -  1
  2250.000 DT 1      0080 Rx -  0
`,
  Vector: `date Mon Mär 2 10:00:00.000 am 2020
base hex  timestamps absolute
internal events logged
// version 9.0.0
Begin Triggerblock Mon Mär 2 10:00:00.000 am 2020
   0.000000 Start of measurement
   1.500000 1  605             Rx   d 8 40 00 10 00 00 00 00 00  Length = 240015 BitCount = 124 ID = 1541
   1.502000 1  DM1             Tx   d 2 01 AB  Length = 240015 BitCount = 124 ID = 419351073x
   2.000000 1  70A             Rx   r 1
   2.250000 CANFD   1 Rx         80  Sync   0 0 0  0   102203  133   200000 e0006659 46500250 4b140250 20011736 2001040d
End TriggerBlock
`,
  "Vector in decimal with relative times": `base dec  timestamps relative
   1.500000 1  1541            Rx   d 8 64 0 16 0 0 0 0 0
   0.002000 1  419351073x      Tx   d 2 1 171
   0.498000 1  1802            Rx   r 1
   0.250000 1  128             Rx   d 0
`,
  "python-can CSV": `timestamp,arbitration_id,extended,remote,error,dlc,data
1.5,0x605,0,0,0,8,QAAQAAAAAAA=
1.502,0x18feca21,1,0,0,2,Aas=
2.0,0x70a,0,1,0,1,
2.25,0x80,0,0,0,0,
`,
  "IXXAT MiniMon CSV": `ASCII Trace IXXAT MiniMon V3  Version: 1.1.4
Date: 02.03.2020
Start time: 10:00:00
Stop time: 10:00:03
Overruns:
Baudrate: 500 kbit/s
"Time";"Identifier (hex)";"Format";"Flags";"Data (hex)"
"00:00:01.50";"605";"Std";"";"40 00 10 00 00 00 00 00 "
"00:00:01.502";"18FECA21";"Ext";"Self";"01 AB "
"00:00:02.00";"70A";"Std";"Rtr";"Remote request  DLC = 1"
"00:00:02.25";"80";"Std";"";""
`,
  "IXXAT canAnalyser CSV": `"Bus","No","Time (abs)","State","ID (hex)","DLC","Data (hex)","ASCII"
"CAN-1","1,001","00:00:01.500","  ","605","8","40 00 10 00 00 00 00 00","@......."
"CAN-1","1,002","00:00:01.502"," E","18FECA21","2","01 AB",".."
"CAN-1","1,003","00:00:02.000","  ","70A","1","Remote request DLC = 1",""
"CAN-1","1,004","00:00:02.250","  ","80","0","",""
`,
  "the recorder's list": `> recorder list
    1.500000 tx 605#4000100000000000  SDO request, node 5
    1.502000 rx 18FECA21#01AB
[7] 2.000000 tx 70A#R1 heartbeat, node 10; 2.250000 tx 080# SYNC
`,
};

/** An object of a BLF file, padded as Vector's tools do. */
function blfObject(type, headerBytes, rest) {
  const base = Buffer.from("LOBJ............");
  base.writeUInt32LE(0x10000 + headerBytes, 4);
  base.writeUInt32LE(16 + rest.length, 8);
  base.writeUInt32LE(type, 12);
  return Buffer.concat([base, rest, Buffer.alloc(rest.length % 4)]);
}

const BLF_FRAMES = Buffer.concat([
  blfObject(1, 32, hexBytes("01000000 00000000 f049020000000000  0100 00 08 05060000 4000100000000000")),
  blfObject(65, 32, hexBytes("01000000 00000000 0000000000000000  414243")),
  blfObject(
    86,
    32,
    hexBytes("02000000 00000000 80b3865900000000  0100 01 02 21cafe98 01ab000000000000 0000000000000000"),
  ),
  blfObject(1, 32, hexBytes("01000000 00000000 400d030000000000  0100 80 01 0a070000 0000000000000000")),
  blfObject(101, 32, hexBytes(`01000000 00000000 e86e030000000000  01 00 00 00 80000000 ${"00".repeat(32)}`)),
]);

export const BLF_HEADER = Buffer.concat([Buffer.from("LOGG"), hexBytes("90000000"), Buffer.alloc(136)]);

export const blfContainer = (bytes, method = 2) =>
  blfObject(
    10,
    16,
    Buffer.concat([Buffer.of(method), Buffer.alloc(15), method ? deflateSync(bytes) : bytes]),
  );

export const BINARY_SAMPLES = {
  pcap: hexBytes(`d4c3b2a1 02000400 00000000 00000000 10000000 e3000000
    01000000 20a10700 10000000 10000000  00000605 08000000 4000100000000000
    01000000 f0a80700 10000000 10000000  98feca21 02000000 01ab000000000000
    02000000 00000000 10000000 10000000  4000070a 01000000 0000000000000000
    02000000 90d00300 10000000 10000000  00000080 00000000 0000000000000000`),
  "cooked pcap from a big-endian machine, in ns":
    hexBytes(`a1b23c4d 00020004 00000000 00000000 0000ffff 00000071
    00000001 1dcd6500 00000020 00000020  0001 0118 0000 0000000000000000 000c  00000605 08000000 4000100000000000
    00000001 1debe980 0000001a 0000001a  0001 0118 0000 0000000000000000 000c  98feca21 02000000 01ab
    00000002 00000000 00000018 00000018  0001 0118 0000 0000000000000000 000c  4000070a 01000000
    00000002 0ee6b280 00000018 00000018  0001 0118 0000 0000000000000000 000c  00000080 00000000`),
  "pcapng with a big-endian section in ms, and a cooked little-endian one": hexBytes(`
    0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c
    00000001 00000034 00e30000 00000000 00020004 63616e31 00090001 03000000 000e0008 0000000000000001 00000000 00000034
    00000006 00000030 00000000 00000000 000001f4 00000010 00000010  00000605 08000000 4000100000000000 00000030
    00000bad 00000010 00000000 00000010
    00000002 0000002c 00000000 00000000 000001f6 0000000a 0000000a  98feca21 02000000 01ab0000 0000002c
    0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffffffffffff 1c000000
    01000000 14000000 14010000 00000000 14000000
    06000000 3c000000 00000000 00000000 80841e00 1c000000 1c000000
      000c 0000 00000003 0118 01 00 0000000000000000  0a070040 01000000 3c000000
    06000000 3c000000 00000000 00000000 10552200 1c000000 1c000000
      000c 0000 00000003 0118 01 00 0000000000000000  80000000 00000000 3c000000`),
};

export const BLF_SAMPLES = {
  "BLF with a frame across two containers": Buffer.concat([
    BLF_HEADER,
    blfContainer(BLF_FRAMES.subarray(0, 101)),
    blfContainer(BLF_FRAMES.subarray(101), 0),
  ]),
  "BLF without containers": Buffer.concat([BLF_HEADER, BLF_FRAMES]),
};

export const SAMPLES = { ...TEXT_SAMPLES, ...BINARY_SAMPLES, ...BLF_SAMPLES };
