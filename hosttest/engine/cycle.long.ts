import { checkWholeCycles, shortestUs } from "./cycle-sweep.js";

describe("the control cycle, at every period", () => {
  for (let axes = 1; axes <= 8; axes++) {
    it(`gives ${axes} axes targets of one cycle, with and without console traffic`, async () => {
      for (let syncUs = shortestUs(axes); syncUs <= 8000; syncUs += syncUs < 4000 ? 190 : 500)
        await checkWholeCycles(axes, syncUs, 120);
    });
  }
});
