// Variables in the PLC's image. They are in no frame, so they neither wait for the network nor hold it up.
import type { Config } from "../../config/config.js";
import { Table } from "../../config/format.js";
import { PlcSetting, PlcValue } from "../../config/plc-tables.js";
import type { DeclaredVariable, Mirror } from "../../variables/variable.js";
import type { Variables } from "../../variables/variables.js";
import type { InputImage } from "./inputs.js";
import type { Listener, WrittenImage } from "./listener.js";
import { loadNumber, storeNumber } from "./numbers.js";
import type { OutputImage } from "./outputs.js";
import type { Place } from "./places.js";

/** Keeps a variable's bytes in the image up to date, so that a read has nothing to convert. */
class ImageMirror implements Mirror {
  constructor(
    private readonly view: DataView,
    private readonly real: boolean,
    /** By element. */
    private readonly places: readonly (Place | undefined)[],
    private readonly listeners: readonly (WrittenElement | undefined)[] | undefined,
  ) {}

  changed(index: number, value: number): void {
    const place = this.places[index];
    if (place) storeNumber(this.view, place, this.real, value);
    this.listeners?.[index]?.forget();
  }
}

class WrittenElement implements Listener {
  at: number = 0;
  private taking: boolean = false;

  constructor(
    private readonly image: WrittenImage,
    private readonly variable: DeclaredVariable,
    private readonly index: number,
    private readonly place: Place,
  ) {}

  changed(): void {
    this.taking = true;
    this.variable.accept(loadNumber(this.image.view, this.place, this.variable.kind) as number, this.index);
    this.taking = false;
  }

  /** The PLC's next write counts, even where it is the same as its last. */
  forget(): void {
    if (!this.taking) this.image.forget(this.at);
  }
}

function elementsOf<T>(
  lists: Map<DeclaredVariable, (T | undefined)[]>,
  variable: DeclaredVariable,
): (T | undefined)[] {
  // XS has to search an array with holes.
  const list = lists.get(variable) ?? new Array<T | undefined>(variable.length).fill(undefined);
  lists.set(variable, list);
  return list;
}

export function placeVariables(
  variables: Variables,
  config: Config,
  inputs: InputImage,
  outputs: OutputImage,
): void {
  const table = config.table(Table.PlcValues);
  const bigEndian = !config.table(Table.Plc).get(0, PlcSetting.LittleEndian);
  const placed = new Map<DeclaredVariable, (Place | undefined)[]>();
  const written = new Map<DeclaredVariable, (WrittenElement | undefined)[]>();
  for (let row = 0; row < table.rows; row++) {
    const get = (column: PlcValue): number => table.get(row, column);
    if (get(PlcValue.Variable) === 0) continue;
    const variable = variables.at(get(PlcValue.Variable) - 1);
    const place = { imageBit: get(PlcValue.ImageBit), bytes: get(PlcValue.Bytes), bigEndian, staleBit: -1 };
    elementsOf(placed, variable)[get(PlcValue.Element)] = place;
    if (!get(PlcValue.Output)) continue;
    const listener = new WrittenElement(outputs, variable, get(PlcValue.Element), place);
    outputs.keepWhole(place);
    outputs.watch(place, listener);
    elementsOf(written, variable)[get(PlcValue.Element)] = listener;
  }
  // A PLC that reads its outputs back before it writes them finds the initial or retained values.
  for (const [variable, places] of placed) {
    const { view } = variable.writer === "plc" ? outputs : inputs;
    variable.addMirror(new ImageMirror(view, variable.kind === "real", places, written.get(variable)));
  }
  outputs.onStop.push(() => {
    for (const [variable, listeners] of written) {
      variable.markStale();
      for (const listener of listeners) listener?.forget();
    }
  });
}
