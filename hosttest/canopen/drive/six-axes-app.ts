// Six axes, named a to f, on a path of 2,000 points along which each of them keeps moving.
import { AxisGroup, Drive } from "canductor";

export default async function app(controller) {
  const drives = [..."abcdef"].map((name) => new Drive(controller, name));
  const group = new AxisGroup(controller, drives, { velocity: 500_000, acceleration: 1e6 });
  await group.enable();
  await group.home();
  await group.followPath((point, timeS) => {
    for (let i = 0; i < 6; i++) point[i] = (i + 1) * 500 * timeS * (1 + 10 * timeS);
    return timeS < 3.999;
  });
  controller.log(`done with ${group.underruns} underruns`);
}
