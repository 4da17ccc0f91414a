import { Timers } from "../../src/base/timers.js";
import { SerialConsole } from "../../src/console/console.js";
import { ConsoleUser } from "../../src/ports/serial.js";

/** A console on a port whose room the test sets. The clock starts just before it wraps. */
export class Rig {
  timers = new Timers(0x7fffff00);
  room = Infinity;
  input = Buffer.alloc(0);
  output = [];

  constructor(controller, user = ConsoleUser.Program) {
    const port = {
      read: (into) => {
        const count = this.input.copy(into);
        this.input = this.input.subarray(count);
        return count;
      },
      write: (bytes, start, length) => {
        const count = Math.min(length, this.room);
        this.room -= count;
        this.output.push(Buffer.from(bytes.subarray(start, start + count)));
        return count;
      },
    };
    this.console = new SerialConsole(port, user, this.timers, controller);
  }

  /** Returns what was printed meanwhile. */
  async run(durationMs) {
    for (let step = 0; step < durationMs * 10; step++) {
      await Promise.resolve();
      this.timers.run((this.timers.nowUs = (this.timers.nowUs + 100) | 0));
    }
    return Buffer.concat(this.output.splice(0)).toString();
  }

  type(text, durationMs = 40) {
    this.input = Buffer.concat([this.input, Buffer.from(text)]);
    this.console.poll();
    return this.run(durationMs);
  }

  async typeSlowly(text) {
    let output = "";
    for (const key of text) output += await this.type(key);
    return output;
  }
}
