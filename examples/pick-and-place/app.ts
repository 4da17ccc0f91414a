// Homes a gantry, and then carries parts from a feeder to the places of a tray. All lengths are in millimetres.
import { AxisGroup, type Controller, Drive, DriveError } from "canductor";

const COUNTS_PER_MM = 100;
const FEEDER = [20, 20];
const TRAY = [
  [200, 100],
  [240, 100],
  [200, 140],
  [240, 140],
];
// The z axis points down, from its home at the top.
const Z_TRAVEL = 30;
const Z_PART = 60;
const ARCH_HEIGHT = 20;
const ARCH_S = 1.2;

export default async function app(controller: Controller): Promise<void> {
  const [x, y, z] = ["x", "y", "z"].map(
    (name) => new Drive(controller, name, { positionScale: COUNTS_PER_MM }),
  );
  const limits = { velocity: 500, acceleration: 4000, jerk: 80_000 };
  const gantry = new AxisGroup(controller, [x, y, z], { ...limits, tolerance: 0.1 });
  const vacuum = controller.output("gripper.6200:01");
  let placed = 0;

  async function prepare(): Promise<void> {
    await gantry.resetFault();
    await gantry.enable();
    // The gripper is out of the way before the other two move.
    await z.home();
    await gantry.home();
  }

  /** Straight down, grips or lets go, and straight up. */
  async function dip(place: number[], grip: boolean): Promise<void> {
    await gantry.moveTo([...place, Z_PART], { velocity: 200 });
    if (!vacuum.write(grip ? 1 : 0)) throw new DriveError("the gripper is not there");
    await controller.sleep(100);
    await gantry.moveTo([...place, Z_TRAVEL]);
  }

  /** A path of our own: an arch over the tray's rim, which starts and ends gently. */
  function arch(from: number[], to: number[]): Promise<void> {
    return gantry.followPath((point, timeS) => {
      const t = Math.min(timeS / ARCH_S, 1);
      const share = t * t * t * (10 + t * (6 * t - 15));
      point[0] = from[0] + (to[0] - from[0]) * share;
      point[1] = from[1] + (to[1] - from[1]) * share;
      point[2] = Z_TRAVEL - 4 * ARCH_HEIGHT * share * (1 - share);
      return t < 1;
    });
  }

  async function carry(place: number[]): Promise<void> {
    await gantry.moveTo([...FEEDER, Z_TRAVEL]);
    await dip(FEEDER, true);
    await arch(FEEDER, place);
    await dip(place, false);
    controller.log(`placed part ${++placed}`);
  }

  for (;;) {
    try {
      await prepare();
      for (;;) await carry(TRAY[placed % TRAY.length]);
    } catch (error) {
      // When one axis drops out, the others have braked by now.
      controller.log(String(error));
      vacuum.write(0);
    }
    // A real machine would wait for its operator before it moves again.
    await controller.sleep(1000);
  }
}
