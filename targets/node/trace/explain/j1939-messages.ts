// What a whole J1939 message says.
import { packWord } from "../../../../src/base/frame.js";
import { hex } from "../../../../src/base/text.js";
import { decodeDm1 } from "../../../../src/j1939/dm1.js";
import { Address, Pgn } from "../../../../src/j1939/wire.js";
import { count, type Finding, wrongLength } from "./explanation.js";

const VERDICTS = ["ACK", "NACK", "access denied", "cannot respond"];
const SHOWN_CODES = 8;

const NAMES: Readonly<Record<number, string | undefined>> = {
  [Pgn.AddressClaimed]: "address claimed",
  [Pgn.Dm1]: "DM1",
};

export function pgnText(pgn: number): string {
  return `PGN ${pgn} (0x${hex(pgn, 4)}${NAMES[pgn] ? `, ${NAMES[pgn]}` : ""})`;
}

function explainDm1(data: Uint8Array): Finding {
  if (data.length < 2) return wrongLength("DM1", data, "2 or more");
  const { lamps, codes } = decodeDm1(data);
  const lit = Object.entries(lamps).flatMap(([lamp, state]) =>
    state === "on" ? `${lamp.replace(/[A-Z]/, (letter) => ` ${letter.toLowerCase()}`)} lamp on` : [],
  );
  const shown = codes
    .slice(0, SHOWN_CODES)
    .map(
      ({ spn, fmi, failure, oldLayout }) =>
        `SPN ${spn}${oldLayout ? " (old layout)" : ""} FMI ${fmi} ${failure}`,
    );
  if (codes.length > SHOWN_CODES) shown.push(`${codes.length - SHOWN_CODES} more`);
  const parts = [...lit, ...(codes.length > 0 ? shown : ["no trouble codes"])];
  return { text: `${pgnText(Pgn.Dm1)}: ${parts.join("; ")}`, fault: codes.length > 0 };
}

function explainClaim(source: number, data: Uint8Array): Finding {
  if (data.length !== 8) return wrongLength("address claim", data, 8);
  const name = `NAME 0x${hex(packWord(data, 4), 8)}${hex(packWord(data, 0), 8)}`;
  if (source === Address.Null) return { text: `cannot claim an address, ${name}`, fault: true };
  return { text: `address claimed, ${name}`, state: "claimed" };
}

export function explainMessage(pgn: number, source: number, data: Uint8Array): Finding {
  switch (pgn) {
    case Pgn.Request:
      if (data.length < 3) return wrongLength("request", data, 3);
      return { text: `request for ${pgnText(packWord(data, 0, 3))}` };
    case Pgn.Acknowledgement:
      if (data.length !== 8) return wrongLength("acknowledgement", data, 8);
      return {
        text: `${VERDICTS[data[0]] ?? `acknowledgement ${data[0]}`} for ${pgnText(packWord(data, 5))}`,
        fault: data[0] !== 0,
      };
    case Pgn.AddressClaimed:
      return explainClaim(source, data);
    case Pgn.Dm1:
      return explainDm1(data);
    default:
      return { text: `${pgnText(pgn)}, ${count(data.length, "byte")}` };
  }
}
