// Reads the image's heaps and stacks. The offsets are those of ESP-IDF 6.0 and XS 17.
import { Address } from "./addon.js";
import type { Esp32 } from "./esp32.js";

/** FreeRTOS's TCB_t. */
const enum Task {
  StackBottom = 48,
  Name = 52,
  NameBytes = 16,
  StackTop = 72,
}
/** xsMachineRecord. */
const enum Xs {
  Stack = 0,
  StackBottom = 16,
  StackTop = 20,
}
/** ESP-IDF's heap_t, and the multi_heap_info that it points to. */
const enum Heap {
  Start = 12,
  Info = 28,
  Next = 32,
  LeastFreeBytes = 8,
}
/** FreeRTOS fills a new stack with this. */
const UNUSED = 0xa5;

export interface StackUse {
  readonly usedBytes: number;
  readonly bytes: number;
}

export class RamProbe {
  /** By name: from the bottom to the top. */
  private readonly stacks = new Map<string, [number, number]>();

  constructor(private readonly esp32: Esp32) {
    const { machine, symbols } = esp32;
    const argument = (core: number): number => machine.addressRegister(core, 2);
    // The engine's task takes the name "main" from one that ends.
    esp32.onEntry("prvAddNewTaskToReadyList", (core) => {
      const task = argument(core);
      const at = task + Task.Name - Address.Dram;
      const [name] = machine.dram.toString("latin1", at, at + Task.NameBytes).split("\0");
      this.stacks.set(name, [esp32.word(task + Task.StackBottom), esp32.word(task + Task.StackTop)]);
    });
    esp32.onEntry("boardOpen", (core) => {
      const [now, bottom, top] = [Xs.Stack, Xs.StackBottom, Xs.StackTop].map((at) =>
        esp32.word(argument(core) + at),
      );
      this.paint("JavaScript", bottom, now, top);
    });
    esp32.onEntry("vTaskStartScheduler", () => {
      const first = symbols.address("port_IntStack");
      const bytes = (symbols.sizes.get("port_IntStack") ?? 0) / 2;
      for (const core of [0, 1]) {
        const top = first + (core + 1) * bytes;
        this.paint(`interrupts${core}`, top - bytes, top, top);
      }
    });
  }

  /** The deepest that each stack has been since the last start. */
  stackUses(): Map<string, StackUse> {
    const { dram } = this.esp32.machine;
    return new Map(
      [...this.stacks].map(([name, [bottom, top]]) => {
        const stack = dram.subarray(bottom - Address.Dram, top - Address.Dram);
        const deepest = stack.findIndex((byte) => byte !== UNUSED);
        return [name, { usedBytes: deepest < 0 ? 0 : stack.length - deepest, bytes: stack.length }];
      }),
    );
  }

  /** Of ESP-IDF's heap, since the last start, in the regions that can hold bytes. */
  leastFreeBytes(): number {
    const { esp32 } = this;
    let sum = 0;
    for (
      let heap = esp32.word(esp32.symbols.address("registered_heaps"));
      heap;
      heap = esp32.word(heap + Heap.Next)
    ) {
      if (esp32.word(heap + Heap.Start) < Address.RomCode)
        sum += esp32.word(esp32.word(heap + Heap.Info) + Heap.LeastFreeBytes);
    }
    return sum;
  }

  private paint(name: string, bottom: number, usedFrom: number, top: number): void {
    this.esp32.machine.dram.fill(UNUSED, bottom - Address.Dram, usedFrom - Address.Dram);
    this.stacks.set(name, [bottom, top]);
  }
}
