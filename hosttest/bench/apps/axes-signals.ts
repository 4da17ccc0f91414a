// As axes-set.ts, by read() and write().
export default function (controller) {
  const axes = [...controller.nodes()].map(({ name }) => ({
    status: controller.input(`${name}.6041:00`),
    position: controller.input(`${name}.6064:00`),
    control: controller.output(`${name}.6040:00`),
    target: controller.output(`${name}.607A:00`),
  }));
  let count = 0;
  controller.onCycle((cycles) => {
    count += cycles;
    for (let i = 0; i < axes.length; i++) {
      const axis = axes[i];
      if (axis.position.stale) continue;
      axis.control.write(axis.status.read() & 8 ? 0x80 : 0);
      axis.target.write(axis.position.read() + count);
    }
  });
}
