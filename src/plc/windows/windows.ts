import { CanopenMaster } from "../../canopen/master/master.js";
import { Master as CansyncMaster } from "../../cansync/master/master.js";
import { Slave as CansyncSlave } from "../../cansync/slave/slave.js";
import type { Config } from "../../config/config.js";
import { Table } from "../../config/format.js";
import { PlcWindow, WindowKind } from "../../config/plc-tables.js";
import type { ProtocolHost } from "../../engine/protocol-host.js";
import { J1939Node } from "../../j1939/node.js";
import type { InputImage } from "../image/inputs.js";
import type { OutputImage } from "../image/outputs.js";
import { ParameterWindow, showSlaveList } from "./cansync.js";
import { DeviceWindow, showNodeList } from "./devices.js";
import { EmergencyWindow } from "./emergency.js";
import { J1939Window } from "./j1939.js";
import { HandshakeWindow, ReceiveWindow, TransmitWindow } from "./layer2.js";
import { LssWindow } from "./lss.js";
import { MasterWindow } from "./master.js";
import { NetworkControl } from "./network.js";
import { LongSdoWindow, SdoWindow } from "./sdo.js";
import type { WindowParts } from "./window.js";

/** Creates the windows that the configuration has. They attach themselves to the image. */
export function openWindows(
  host: ProtocolHost,
  config: Config,
  inputs: InputImage,
  outputs: OutputImage,
): void {
  const table = config.table(Table.PlcWindows);
  const open = <T>(kind: WindowKind, create: (parts: WindowParts) => T): T | undefined => {
    for (let row = 0; row < table.rows; row++) {
      if (table.get(row, PlcWindow.Kind) !== kind) continue;
      return create({
        host,
        config,
        inputs,
        outputs,
        inputAt: table.get(row, PlcWindow.InputAt),
        inputBytes: table.get(row, PlcWindow.InputBytes),
        outputAt: table.get(row, PlcWindow.OutputAt),
        outputBytes: table.get(row, PlcWindow.OutputBytes),
        setting: table.get(row, PlcWindow.Setting),
        periodUs: table.get(row, PlcWindow.PeriodUs),
      });
    }
    return undefined;
  };

  const master = host.find(CanopenMaster);
  const emergency = master && open(WindowKind.Emergency, (parts) => new EmergencyWindow(parts, master));
  const network = master && open(WindowKind.Master, (parts) => new NetworkControl(parts, master));
  open(WindowKind.Master, (parts) => new MasterWindow(parts, network, emergency));
  if (network) open(WindowKind.Lss, (parts) => new LssWindow(parts, network));
  if (master) {
    open(WindowKind.Devices, (parts) => new DeviceWindow(parts, master));
    open(WindowKind.Nodes, (parts) => showNodeList(parts, master));
    open(WindowKind.Sdo, (parts) => new SdoWindow(parts, master));
    open(WindowKind.LongSdo, (parts) => new LongSdoWindow(parts, master));
  }

  const cansync = host.find(CansyncMaster) ?? host.find(CansyncSlave);
  if (cansync) open(WindowKind.Parameter, (parts) => new ParameterWindow(parts, cansync));
  if (cansync?.role === "master") open(WindowKind.Nodes, (parts) => showSlaveList(parts, cansync));

  const receive = open(WindowKind.Receive, (parts) => new ReceiveWindow(parts, host.layer2));
  const transmit = open(WindowKind.Transmit, (parts) => new TransmitWindow(parts, host.layer2));
  open(WindowKind.Handshake, (parts) => new HandshakeWindow(parts, host.layer2, receive, transmit));

  const j1939 = host.find(J1939Node);
  if (j1939) open(WindowKind.J1939, (parts) => new J1939Window(parts, j1939));
}
