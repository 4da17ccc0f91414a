import type { Core } from "../../block/core.js";
import { Input } from "../../block/layout.js";
import type { FramedInput } from "../../image/input.js";
import type { Conversion, ConversionTarget } from "./conversions.js";
import { storeNumber } from "./numbers.js";
import type { Placed } from "./places.js";

/** Inputs that only their protocol can read, as the user's code would: those of one frame, with their stale bit. */
export class SignalInputs implements Conversion {
  private readonly words: Int32Array;
  /** The sequence number of a frame that the pump may replace while it is being read, or any word that stays. */
  private readonly sequenceAt: number;

  constructor(
    readonly values: readonly Placed<FramedInput>[],
    core: Core,
    private readonly image: ConversionTarget,
  ) {
    const { signal } = values[0];
    this.words = core.words;
    this.sequenceAt = signal.frame ? core.inputs.wordAt(signal.frame.input) + Input.Sequence : 0;
  }

  convert(): void {
    const { values, words, sequenceAt, image } = this;
    const view = image.view;
    const count = values.length;
    const staleBit = values[0].place.staleBit;
    // Each is asked, since a mapping may have changed since the image was laid out.
    let stale = false;
    for (let i = 0; staleBit >= 0 && !stale && i < count; i++) stale = values[i].signal.stale;
    if (staleBit >= 0) image.setBit(staleBit, stale);
    for (let sequence = ~words[sequenceAt]; sequence !== (sequence = words[sequenceAt]);) {
      for (let i = 0; i < count; i++) {
        const value = values[i];
        const place = value.place;
        if (place.bytes < 8 || value.real) storeNumber(view, place, value.real, value.signal.read());
        else view.setBigInt64(place.imageBit >> 3, value.signal.readBigInt(), !place.bigEndian);
      }
    }
  }
}
