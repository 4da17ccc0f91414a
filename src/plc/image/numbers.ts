// Numbers in the image, for the values that the native copy cannot move.
import type { Signal } from "../../image/signal.js";
import type { Place } from "./places.js";

/** Anything but a 64-bit integer. */
export function storeNumber(view: DataView, place: Place, real: boolean, value: number): void {
  const bytes = place.bytes;
  const at = place.imageBit >> 3;
  if (bytes === 1) view.setInt8(at, value);
  else if (bytes === 2) view.setInt16(at, value, !place.bigEndian);
  else if (bytes === 8) view.setFloat64(at, value, !place.bigEndian);
  else if (real) view.setFloat32(at, value, !place.bigEndian);
  else if (bytes === 4) view.setInt32(at, value, !place.bigEndian);
  else {
    const mask = 1 << (place.imageBit & 7);
    view.setUint8(at, value === 0 ? view.getUint8(at) & ~mask : view.getUint8(at) | mask);
  }
}

export function loadNumber(view: DataView, place: Place, kind: Signal["kind"]): number | bigint {
  const { bytes } = place;
  const at = place.imageBit >> 3;
  const little = !place.bigEndian;
  if (kind === "real") return bytes === 4 ? view.getFloat32(at, little) : view.getFloat64(at, little);
  const signed = kind === "signed";
  if (bytes === 1) return signed ? view.getInt8(at) : view.getUint8(at);
  if (bytes === 2) return signed ? view.getInt16(at, little) : view.getUint16(at, little);
  if (bytes === 4) return signed ? view.getInt32(at, little) : view.getUint32(at, little);
  if (bytes === 0) return (view.getUint8(at) >> (place.imageBit & 7)) & 1;
  return signed ? view.getBigInt64(at, little) : view.getBigUint64(at, little);
}
