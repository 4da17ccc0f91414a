/** A frame in the pump's hands. `id` is an Id word. */
export class PumpFrame {
  id: number = 0;
  length: number = 0;
  data0: number = 0;
  data1: number = 0;

  copy(from: PumpFrame): void {
    this.id = from.id;
    this.length = from.length;
    this.data0 = from.data0;
    this.data1 = from.data1;
  }

  equals(other: PumpFrame): boolean {
    const { id, length, data0, data1 } = other;
    return this.id === id && this.length === length && this.data0 === data0 && this.data1 === data1;
  }
}
