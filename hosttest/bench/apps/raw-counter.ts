// Counts the raw frames that bring the right data. The frame 7FF asks for the count, which the frame 7FE brings.
import { RawFrame } from "canductor";

export default function ({ layer2 }) {
  const answer = new RawFrame("7FE#00000000");
  let count = 0;
  layer2.onReceive((frame) => {
    if (frame.id !== 0x7ff) {
      if (frame.data1 === 0x55555555) count++;
    } else {
      answer.data0 = count;
      layer2.send(answer);
    }
  });
}
