import { CobId } from "../../../../src/canopen/wire/codes.js";
import { Loss, Manager, StartMode } from "../../../../src/config/canopen-tables.js";
import { Table } from "../../../../src/config/format.js";
import type { Location } from "../location.js";
import type { SectionReport } from "../network.js";
import type { Build, Section } from "../section.js";
import { addCanopenTraffic } from "../timing/canopen.js";
import { planBoot } from "./boot.js";
import { loadDevices, producesSync } from "./devices.js";
import { claimIdentifiers } from "./identifiers.js";
import type { Master } from "./model.js";
import { planLinks, planPdos } from "./pdos.js";
import { reportCanopen } from "./report.js";
import { type CanopenInput, canopenSchema } from "./schema.js";
import { planSignals } from "./signals.js";
import { defaultPeriodUs } from "./supervision.js";
import { type DevicePlan, writeDevice, writeNames } from "./tables.js";
import { checkTimeout, planCycle } from "./timing.js";

export const canopenSection: Section<typeof canopenSchema> = {
  key: "canopen",
  schema: canopenSchema,
  compile,
};

const START_MODES = { auto: StartMode.OneByOne, together: StartMode.Together, manual: StartMode.Manual };
const LOSSES = {
  "safe-state": Loss.SafeState,
  "reset-all": Loss.ResetAll,
  "stop-all": Loss.StopAll,
  "device-only": Loss.DeviceOnly,
};

function compile(input: CanopenInput, at: Location, build: Build): SectionReport {
  const { bus, writer } = build;
  const devices = loadDevices(input, at, build);
  const supervisionUs = defaultPeriodUs(bus, devices, input.heartbeat);
  const master: Master = {
    nodeId: input.nodeId,
    syncUs: input.sync,
    syncCounter: input.syncCounter ?? 0,
    heartbeatUs: input.heartbeat ?? supervisionUs,
    followsSync: input.followSync !== false,
    syncProducer: devices.find((device) => producesSync(input, device.input))?.input,
    syncWindowUs: input.syncWindow ?? 0,
    lacksSync: input.sync === 0 && !input.syncOnRequest && !at.at("sync").flawed,
    supervisionUs,
    delayUs: build.delayUs,
  };
  checkSync(input, master, at);

  for (const device of devices) device.pdos = planPdos(device, master);
  for (const device of devices) device.links = planLinks(device, devices, master);
  // A node number that is used twice has been reported, and all its identifiers would clash.
  const distinct = devices.filter(
    (device) => devices.find((other) => other.input.nodeId === device.input.nodeId) === device,
  );
  if (input.time) bus.claim(CobId.Time, "TIME");
  claimIdentifiers(bus, master, distinct);
  const plans = devices.map((device): DevicePlan => ({
    ...device,
    ...planBoot(device, master),
    signals: planSignals(device),
    sdoTimeoutUs: device.input.sdoTimeout ?? input.sdoTimeout,
  }));

  const pdos = plans.flatMap((plan) => plan.pdos);
  for (const pdo of pdos) checkTimeout(pdo, master);
  const timing =
    master.syncUs > 0
      ? planCycle(bus, master, pdos, plans.length + 1, input.handlerTime, at.at("sync"))
      : undefined;
  if (timing)
    build.cycle = {
      periodUs: master.syncUs,
      offsetUs: timing.handlersUs,
      roomUs: timing.roomUs,
      waitUs: timing.waitUs,
    };
  addCanopenTraffic(bus, master, input.time?.period ?? 0, timing?.outputLeadUs ?? 0, plans, at);

  writer.add(Table.Manager, {
    [Manager.NodeId]: build.guest ? 0 : master.nodeId,
    [Manager.SyncUs]: master.syncUs,
    [Manager.SyncCobId]: CobId.Sync,
    [Manager.SyncCounterOverflow]: master.syncCounter,
    [Manager.OutputLeadUs]: timing?.outputLeadUs,
    [Manager.HeartbeatUs]: master.heartbeatUs,
    [Manager.SdoTimeoutUs]: input.sdoTimeout,
    [Manager.SafeStops]: build.safeStateStops,
    [Manager.Start]: START_MODES[input.start],
    [Manager.MandatoryLoss]: LOSSES[input.onMandatoryLoss],
    [Manager.BootTimeUs]: input.bootTime,
    [Manager.NmtInhibitUs]: input.nmtInhibit,
    [Manager.SyncWindowUs]: input.syncWindow,
    [Manager.TimeUs]: input.time?.period,
    [Manager.TakesTime]: input.time?.listen,
    [Manager.FollowsSync]: master.followsSync,
  });
  for (const plan of plans) {
    writeDevice(writer, plan, master);
    build.signals.push(...plan.signals.flatMap(({ report, parts }) => [report, ...parts]));
    if (plan.signals.some(({ report }) => report.scaled))
      (build.codedObjects ??= new Set()).add(plan.input.name);
  }
  writeNames(writer, plans);
  return reportCanopen(master, plans, timing);
}

function checkSync(
  { sync, syncCounter, syncWindow, followSync }: CanopenInput,
  master: Master,
  at: Location,
): void {
  if (typeof followSync === "string" && !master.syncProducer)
    at.at("followSync").error(`there is no device named ${followSync}; name one, or write true`);
  if (at.at("sync").flawed) return;
  if (master.followsSync && sync === 0)
    at.at("followSync").error("the period of the other node's SYNC is missing; add sync");
  if (syncCounter && sync === 0)
    at.at("syncCounter").error("there is no SYNC to count; add sync, or remove syncCounter");
  if (syncWindow && syncWindow > sync)
    at.at("syncWindow").error("the window must lie within the SYNC period; shorten it, or set sync");
}
