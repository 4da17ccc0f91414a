// A washing station. It keeps its tank filled, counts the parts that pass, and lights a lamp once a batch is complete.
import type { Controller } from "canductor";

const LOW = 1000;
const HIGH = 3000;

export default function app(controller: Controller): void {
  const level = controller.input("level");
  const pump = controller.output("pump");
  const lamp = controller.output("lamp");
  const parts = controller.variable("parts");
  const batch = controller.variable("batch");

  controller.onCycle(() => {
    // The pump runs from the low mark to the high one, and never without a fresh level.
    if (level.stale || level.read() >= HIGH) pump.write(0);
    else if (level.read() <= LOW) pump.write(1);
    lamp.write(parts.read() >= batch.read() ? 1 : 0);
  });

  controller.input("sensor").onReceive((present) => {
    if (present) parts.write(parts.read() + 1);
  });

  controller.command(
    "next",
    async ([size]) => {
      if (size !== undefined) batch.write(Number(size));
      parts.write(0);
      await controller.saveVariables();
    },
    "Begins the next batch, of this size if one is given",
  );
}
