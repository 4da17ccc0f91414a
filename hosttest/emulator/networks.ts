import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import type { Network } from "../../targets/node/compiler/network.js";
import { EXAMPLE_NETWORK } from "../network.js";

/** 126 I/O modules with two PDOs each way, on events. The first eight have one of each in a cycle of 10 ms. */
export function fullNetwork(): Network {
  const devices = Array.from({ length: 126 }, (_, i) => {
    const pdos = (digital: string, analogue: string) => ({
      1: { type: i < 8 ? 1 : 255, map: [`${digital}:01`, `${digital}:02`] },
      2: { type: 255, map: [`${analogue}:01`, `${analogue}:02`] },
    });
    const [tpdo, rpdo] = [pdos("6000", "6401"), pdos("6200", "6411")];
    return { name: `d${i + 1}`, nodeId: i + 1, eds: "io.eds", heartbeat: "1s", tpdo, rpdo };
  });
  const canopen = { sync: "10ms", heartbeat: "1s", devices };
  return compileNetworkText(JSON.stringify({ bitrate: "1M", canopen }), EXAMPLE_NETWORK);
}
