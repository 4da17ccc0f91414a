// The part of the user's API for a board that is a CANopen device.
import type { CanopenNode, SdoType, SdoValues } from "../../api.js";

/** The board itself. `read`, `write` and `nmt` act as they would from a master, with the same rules. */
export interface LocalDevice extends CanopenNode {
  /** Any object's value. Throws an SdoError where there is no such object, or it has another size. */
  get<T extends SdoType>(index: number, sub: number, type: T): SdoValues[T];
  /** Sets any object, whatever its access type and limits. Throws as `get` does. For process data use signals. */
  set<T extends SdoType>(index: number, sub: number, type: T, value: SdoValues[T]): void;
  /** Runs when an SDO client or the console has written an object. */
  onWrite(handler: (object: { readonly index: number; readonly sub: number }) => void): () => void;
  /** Sends an EMCY with up to five bytes of your own, unless this error is active already. */
  raiseError(code: number, data?: ArrayLike<number>): void;
  /** Reports that the error has gone, if it was active. */
  clearError(code: number): void;
}
