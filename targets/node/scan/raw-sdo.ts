// SDO uploads over raw frames, for a board or an adapter that runs no master.
import { type Frame, packWord, unpackWords } from "../../../src/base/frame.js";
import { Abort } from "../../../src/canopen/wire/abort-codes.js";
import { CobId, Sdo } from "../../../src/canopen/wire/codes.js";
import { type BusAccess, type RawFrames, SILENT } from "./bus-access.js";

/** The scan reads numbers and names. */
const MOST_BYTES = 256;

export function sdoRequest(
  nodeId: number,
  command: number,
  index: number,
  sub: number,
  word: number = 0,
): Frame {
  const data = unpackWords(command | (index << 8) | (sub << 24), word, 8);
  return { id: CobId.SdoRequest + nodeId, extended: false, remote: false, data };
}

/** Whether this answer to a read leaves the server waiting for more. */
export function beginsSegments(data: Uint8Array): boolean {
  return (data[0] & (Sdo.SpecifierMask | Sdo.Expedited)) === Sdo.ScsInitiateUpload;
}

export async function upload(
  raw: RawFrames,
  nodeId: number,
  index: number,
  sub: number,
  timeoutMs: number,
): ReturnType<BusAccess["upload"]> {
  const specifier = (data: Uint8Array): number => data[0] & Sdo.SpecifierMask;
  const isOurs = (data: Uint8Array): boolean => packWord(data, 1, 4) === (index | (sub << 16));

  /** Late, doubled and stale answers are passed over. */
  async function ask(request: Frame, fits: (data: Uint8Array) => boolean): Promise<Uint8Array | undefined> {
    await raw.send([request]);
    for await (const { id, data } of raw.receive(timeoutMs)) {
      if (id !== CobId.SdoResponse + nodeId || data.length === 0) continue;
      if (specifier(data) === Sdo.Abort ? isOurs(data) || packWord(data, 1, 4) === 0 : fits(data))
        return data;
    }
    return undefined;
  }
  const abort = (code: Abort): Promise<void> => raw.send([sdoRequest(nodeId, Sdo.Abort, index, sub, code)]);

  const first = await ask(
    sdoRequest(nodeId, Sdo.CcsInitiateUpload, index, sub),
    (data) => specifier(data) === Sdo.ScsInitiateUpload && isOurs(data),
  );
  if (!first) return SILENT;
  if (specifier(first) === Sdo.Abort) return undefined;
  const sized = first[0] & Sdo.SizeIndicated;
  if (!beginsSegments(first))
    return first.subarray(4, sized ? 8 - ((first[0] >> Sdo.UnusedShift) & Sdo.UnusedMask) : 8);

  const bytes: number[] = [];
  for (let toggle = 0; bytes.length < MOST_BYTES; toggle ^= Sdo.Toggle) {
    const segment = await ask(
      sdoRequest(nodeId, Sdo.CcsUploadSegment | toggle, 0, 0),
      (data) => (data[0] & (Sdo.SpecifierMask | Sdo.Toggle)) === (Sdo.ScsUploadSegment | toggle),
    );
    if (!segment) return abort(Abort.Timeout).then(() => SILENT);
    if (specifier(segment) === Sdo.Abort) return undefined;
    const data = segment.subarray(1, 8 - ((segment[0] >> Sdo.SegmentUnusedShift) & Sdo.SegmentUnusedMask));
    bytes.push(...data);
    if (segment[0] & Sdo.LastSegment)
      return Uint8Array.from(sized ? bytes.slice(0, packWord(first, 4) >>> 0) : bytes);
    if (data.length === 0) break;
  }
  await abort(Abort.General);
  return undefined;
}
