// The app's part in what a person does, and what the API says of the outputs that have a safe value.
import type { Drive } from "../../../src/canopen/drive/drive.js";
import type { Controller } from "../../../src/controller/api.js";
import { Ask, ENABLED, Order, type Plan, type Probe, Tell } from "./probe.js";

const NETWORK_STATES = ["off", "pre-operational", "operational", "stopped"] as const;
const ignore = () => undefined;

function obey(controller: Controller, order: Order, argument: number) {
  const { bus } = controller;
  if (order === Order.Network) controller.manager.setState(NETWORK_STATES[argument]);
  else if (order === Order.Stop) controller.node(argument).nmt("stop");
  else if (order === Order.PreOperational) controller.node(argument).nmt("pre-operational");
  else if (order === Order.Reset) controller.node(argument).nmt("reset communication");
  else if (order === Order.Detach) controller.node(argument).detach();
  else if (order === Order.Restart) controller.restart();
  // These fail while the chip does not answer, and take effect when it does.
  else if (order === Order.Listen) bus.setListenOnly(argument !== 0).catch(ignore);
  else if (order === Order.Detect) bus.detectBitrate(argument).catch(ignore);
  else bus.setBitrate(1000 * argument).catch(ignore);
}

export function useOrders(controller: Controller, probe: Probe) {
  return () => {
    const word = probe(Ask.Order);
    if (!word) return;
    try {
      obey(controller, word & 0xff, word >> 8);
    } catch (error) {
      if (!/queue is full|network is off|is mandatory/.test(error.message)) throw error;
      return void probe(Tell.Obeyed, 0);
    }
    probe(Tell.Obeyed, 1);
  };
}

export function useReports(controller: Controller, { judged = [] }: Plan, probe: Probe) {
  const inReach = judged.map(({ node, slave }) => {
    if (node) return () => controller.node(node).state === "operational";
    return () => slave === undefined || controller.cansync("master").slave(slave).state !== "missing";
  });
  return () => {
    const unconfirmed = [...controller.unconfirmedOutputs()];
    judged.forEach(({ id, node }, n) => {
      const driven = controller.safeReason === undefined && inReach[n]();
      const left = node !== undefined && /is off|detached/.test(controller.node(node).reason ?? "");
      probe(Tell.Output, n, Number(driven), Number(unconfirmed.includes(id)), Number(left));
    });
  };
}

export function useControls(controller: Controller, names: readonly string[]) {
  const controls = names.map((name) => controller.output(name));
  return () => controls.forEach((control) => control.write(ENABLED));
}

/** Keeps the axis turning through the drive helper, whatever happens to it. */
export function useDrive(drive: Drive, probe: Probe) {
  let [busy, turning] = [false, false];
  const bringUp = async () => {
    if (drive.state === "fault") await drive.resetFault();
    await drive.enable();
    await drive.turn(1000);
    turning = true;
  };
  return () => {
    turning &&= drive.state === "operation enabled";
    if (busy || turning || drive.state === "offline") return;
    busy = true;
    const job = probe(Ask.Job);
    bringUp().then(
      () => {
        busy = false;
        probe(Tell.Ended, job, 1);
      },
      (error) => {
        busy = false;
        if (!/^(Drive|Sdo)Error$/.test(error.name)) throw error;
        probe(Tell.Ended, job, 0);
      },
    );
  };
}

/** Gives a missing device its number by LSS, in case it has lost it. */
export function useLss(controller: Controller, { nodeId, address }: Plan["lss"], probe: Probe) {
  const { lss } = controller;
  let busy = false;
  const renumber = async () => {
    await lss.switchGlobal(false);
    await lss.switchSelective(address);
    await lss.setNodeId(nodeId);
    await lss.switchGlobal(false);
  };
  return () => {
    if (busy || controller.node(nodeId).state === "operational") return;
    busy = true;
    const job = probe(Ask.Job);
    const end = async (succeeded: number) => {
      probe(Tell.Ended, job, succeeded);
      await controller.sleep(100);
      busy = false;
    };
    renumber().then(
      () => end(1),
      (error) => (error.name === "LssError" ? end(0) : Promise.reject(error)),
    );
  };
}
