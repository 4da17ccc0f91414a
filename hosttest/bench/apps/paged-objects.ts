import type { Controller } from "canductor";

/** Passes an engine's speed on, in two pages of a multiplexed frame and in a J1939 message. */
export default function app(controller: Controller): void {
  const speed = controller.input("Speed");
  const volts = controller.input("Cells.Volts");
  const wanted = controller.output("Wanted");
  const heat = controller.output("out.Heat");
  const inner = controller.output("out.Inner");
  volts.onReceive(() => void inner.write(speed.stale ? 0 : 1));
  let count = 0;
  controller.onCycle(() => {
    wanted.write(speed.read());
    heat.write(count++ & 63);
  });
}
