import type { Inputs } from "../../block/inputs.js";
import type { ImageInput } from "../../image/input.js";
import type { Conversion, ConversionTarget } from "./conversions.js";
import { storeNumber } from "./numbers.js";
import type { Placed } from "./places.js";

/** All inputs of a frame that has a coded one, so that they come from the same frame. */
export class CodedInputs implements Conversion {
  constructor(
    readonly values: readonly Placed<ImageInput>[],
    private readonly frames: Inputs,
    private readonly image: ConversionTarget,
  ) {}

  convert(): void {
    const { values, frames, image } = this;
    const first = values[0];
    // Before the data, which may then be newer than the bit says, but never older.
    if (first.place.staleBit >= 0) image.setBit(first.place.staleBit, first.signal.stale);
    const input = first.signal.frame.input;
    if (image.converted[input] === (image.converted[input] = frames.read(input))) return;
    const { data0, data1 } = frames;
    for (let i = 0; i < values.length; i++) {
      const place = values[i].place;
      const field = values[i].signal.field;
      const real = field.kind === "real";
      if (real || place.bytes < 8) storeNumber(image.view, place, real, field.get(data0, data1));
      else image.view.setBigInt64(place.imageBit >> 3, field.getBigInt(data0, data1), !place.bigEndian);
    }
  }
}
