// Has each axis follow its own position, by a signal set: two reads and two writes for each, and one stale test.
export default function (controller) {
  const names = [...controller.nodes()].map((node) => node.name);
  const of = (...objects) => objects.flatMap((object) => names.map((name) => `${name}.${object}`));
  const set = controller.signalSet({ inputs: of("6041:00", "6064:00"), outputs: of("6040:00", "607A:00") });
  const { inputs, outputs } = set;
  const axes = names.length;
  let count = 0;
  controller.onCycle((cycles) => {
    count += cycles;
    if (set.anyStale) return;
    for (let i = 0; i < axes; i++) {
      outputs[i] = inputs[i] & 8 ? 0x80 : 0;
      outputs[axes + i] = inputs[axes + i] + count;
    }
  });
}
