// Six axes, named a to f, that go back and forth along a straight line.
import { AxisGroup, Drive } from "canductor";

export default async function app(controller) {
  const drives = [..."abcdef"].map((name) => new Drive(controller, name, { positionScale: 1000 }));
  const group = new AxisGroup(controller, drives, { velocity: 100, acceleration: 200, jerk: 1000 });
  // After the boot, whose steps are not the group's.
  await controller.sleep(500);
  await group.enable();
  await group.home();
  for (;;) {
    await group.moveTo([100, -110, 120, -130, 140, -150]);
    await group.moveTo([0, 0, 0, 0, 0, 0]);
  }
}
