// What the firmware's readers take on trust: counts, periods, and references between tables. The compiler keeps
// to these bounds, and to narrower ones. A checksum only shows that a file is the one that was sent.
import { Id } from "../base/id.js";
import { Time } from "../base/timers.js";
import { Move } from "../image/copy-plan.js";
import {
  BootStep,
  Device,
  InputPdo,
  Manager,
  OutputPdo,
  Place,
  SignalBit,
  SignalRow,
  SignalTerm,
  Step,
} from "./canopen-tables.js";
import { Cansync, CansyncRole, CansyncSlaveRow } from "./cansync-tables.js";
import { checkPages } from "./check-pages.js";
import type { Config } from "./config.js";
import { Attribute, ObjectRow, ObjectSignal, Role, Way } from "./dictionary-tables.js";
import { Board, General, Table } from "./format.js";
import { J1939Row } from "./j1939-tables.js";
import {
  FieldFlag,
  FieldRow,
  FilterRow,
  FrameRow,
  Layer2Setting,
  ScriptOp,
  StepRow,
} from "./layer2-tables.js";
import { LinkKind, PlcSetting, PlcValue, PlcWindow } from "./plc-tables.js";
import { TableCheck } from "./table-check.js";
import {
  MotionRow,
  PinRow,
  VariableMemoryRow,
  VariableRow,
  VariableType,
  Writer,
} from "./variable-tables.js";

export const enum Most {
  QueueFrames = 4096,
  J1939Sessions = 16,
  NodeId = 127,
  Pdos = 2048,
  CansyncSlave = 31,
  /** Four words, and a nibble for each. */
  CansyncMapping = 0x4ffff,
  Layer2Rows = 4096,
  Variables = 256,
  VariableBytes = 8192,
}

const MS = 1000;

/** Throws a ConfigError. It reads every table, which takes too long for each start, so it is for the load. */
export function checkConfig(config: Config): void {
  checkGeneral(config);
  checkMaster(config);
  checkDictionary(config);
  checkCansync(config);
  checkLayer2(config);
  checkPages(config);
  new TableCheck(config, Table.J1939, 1).range(
    0,
    Most.J1939Sessions,
    J1939Row.ReceiveSessions,
    J1939Row.SendSessions,
  );
  checkPlc(config);
  checkVariables(config);
}

function checkGeneral(config: Config): void {
  const blobs = new TableCheck(config, Table.Blobs);
  if (blobs.table.columns > 1) blobs.refuse("has more than one column");
  const general = new TableCheck(config, Table.General, 1);
  if (general.table.rows === 0) general.refuse("is missing");
  general
    .range(10_000, 1_000_000, General.Bitrate)
    .range(100, Time.LongestDelayUs, General.CycleUs, General.DeadManUs)
    .times(General.CycleOffsetUs, General.CycleRoomUs, General.CycleWaitUs, General.RestartDelayUs)
    .range(1, Most.QueueFrames, General.ReceiveFrames, General.ReceiveHighFrames, General.RecorderFrames)
    .range(1, Most.QueueFrames, General.TransmitFrames, General.TransmitHighFrames);
  const board = new TableCheck(config, Table.Board, 1);
  if (board.table.rows === 0) board.refuse("is missing");
  board
    .range(100_000, 100_000_000, Board.CrystalHz, Board.SpiHz)
    .blobs(Board.NodeSwitchPins, Board.BitrateSwitchPins);
}

function checkMaster(config: Config): void {
  const rows = (table: Table): number => config.table(table).rows;
  new TableCheck(config, Table.Manager, 1)
    .range(0, Most.NodeId, Manager.NodeId)
    .periods(100, Manager.SyncUs, Manager.HeartbeatUs, Manager.TimeUs)
    .times(Manager.OutputLeadUs, Manager.SdoTimeoutUs, Manager.BootTimeUs, Manager.NmtInhibitUs)
    .ids(Manager.SyncCobId);
  new TableCheck(config, Table.Devices, Most.NodeId)
    .blobs(Device.Name)
    .range(1, Most.NodeId, Device.NodeId)
    .periods(MS, Device.LifeTimeUs, Device.GuardTimeUs, Device.SdoTimeoutUs, Device.BootUpUs)
    .ids(Device.EmcyCobId)
    .span(Device.FirstStep, Device.StepCount, rows(Table.BootSteps))
    .span(Device.FirstInput, Device.InputCount, rows(Table.InputPdos))
    .span(Device.FirstOutput, Device.OutputCount, rows(Table.OutputPdos))
    .span(Device.FirstSignal, Device.SignalCount, rows(Table.Signals));
  const steps = new TableCheck(config, Table.BootSteps);
  steps
    .each(
      BootStep.Value,
      (value, row) => (steps.table.get(row, BootStep.Object) & Step.SizeMask) !== 0 || steps.isBlob(value),
    )
    .times(BootStep.TimeoutUs)
    .range(0, steps.table.rows, BootStep.Skip);
  new TableCheck(config, Table.InputPdos, Most.Pdos)
    .ids(InputPdo.CobId)
    .range(0, 8, InputPdo.Length)
    .rowsOf(Table.Devices, InputPdo.Device)
    .periods(MS, InputPdo.PollUs);
  new TableCheck(config, Table.OutputPdos, Most.Pdos)
    .ids(OutputPdo.CobId)
    .range(0, 8, OutputPdo.Length)
    .rowsOf(Table.Devices, OutputPdo.Device)
    .range(0, 255, OutputPdo.Type)
    .times(OutputPdo.InhibitUs)
    .periods(MS, OutputPdo.EventUs)
    .each(OutputPdo.SynchronousBefore, (count, row) => count >= 0 && count <= row);
  const [inputs, outputs] = [rows(Table.InputPdos), rows(Table.OutputPdos)];
  new TableCheck(config, Table.SignalTerms).blobs(SignalTerm.Scale, SignalTerm.Shift, SignalTerm.Unit);
  new TableCheck(config, Table.SignalBits)
    .rowsOf(Table.Signals, SignalBit.Signal)
    .range(0, 63, SignalBit.Bit)
    .blobs(SignalBit.Name);
  new TableCheck(config, Table.Signals)
    .range(0, rows(Table.SignalTerms), SignalRow.Terms)
    .blobs(SignalRow.Name)
    .each(SignalRow.Place, (place) => {
      const bits = (place >> Place.BitsShift) & Place.BitsMask;
      const fits = bits > 0 && (place & Place.BitOffsetMask) + bits <= 64;
      return fits && place >>> Place.PdoShift < (place & Place.Output ? outputs : inputs);
    });
}

function checkDictionary(config: Config): void {
  new TableCheck(config, Table.Role, 1).range(1, 255, Role.NodeId);
  const objects = new TableCheck(config, Table.Objects);
  const { table } = objects;
  const defaults = config.table(Table.ObjectDefaults);
  const room = 4 * defaults.rows * defaults.columns;
  objects
    .each(ObjectRow.Key, (key, row) => key > (row === 0 ? -1 : table.get(row - 1, ObjectRow.Key)))
    .range(0, room, ObjectRow.Offset)
    .each(ObjectRow.Size, (size, row) => {
      const head = table.get(row, ObjectRow.Attributes) & Attribute.Variable ? 4 : 0;
      return size >= 0 && table.get(row, ObjectRow.Offset) + head + size <= room;
    })
    .range(0, config.table(Table.ObjectLimits).rows, ObjectRow.Limits);
  new TableCheck(config, Table.ObjectsPerNode).rowsOf(Table.Objects, 0);
  new TableCheck(config, Table.ObjectSignals)
    .each(ObjectSignal.Row, (row) => (row & Way.RowMask) < table.rows)
    .blobs(ObjectSignal.Name);
}

function checkCansync(config: Config): void {
  new TableCheck(config, Table.Cansync, 1)
    .range(CansyncRole.Slave, CansyncRole.Master, Cansync.Role)
    .range(0, Most.CansyncMapping, Cansync.Reference1, Cansync.Reference2, Cansync.Actual1, Cansync.Actual2)
    .times(Cansync.TimeoutUs)
    .range(0, Most.CansyncSlave, Cansync.Number)
    .range(0, 16, Cansync.StatusWord)
    .range(0, Most.CansyncSlave + 1, Cansync.Poll1, Cansync.Poll2);
  new TableCheck(config, Table.CansyncSlaves, Most.CansyncSlave + 1)
    .range(0, Most.CansyncSlave, CansyncSlaveRow.Number)
    .blobs(CansyncSlaveRow.Name)
    .range(0, Most.CansyncMapping, CansyncSlaveRow.Actual1, CansyncSlaveRow.Actual2);
  new TableCheck(config, Table.CansyncParameters);
  new TableCheck(config, Table.CansyncMemory);
}

function checkLayer2(config: Config): void {
  new TableCheck(config, Table.Layer2, 1)
    .periods(MS, Layer2Setting.WindowPeriodUs)
    .times(Layer2Setting.WindowBeginUs, Layer2Setting.WindowEndUs);
  const filters = new TableCheck(config, Table.Filters, Most.Layer2Rows).ids(FilterRow.First, FilterRow.Last);
  filters.each(
    FilterRow.Last,
    (last, row) => (last ^ filters.table.get(row, FilterRow.First)) <= Id.ExtendedMask,
  );
  const frames = (table: Table, mostRows?: number): TableCheck =>
    new TableCheck(config, table, mostRows).ids(FrameRow.Id).range(0, 8, FrameRow.Length);
  const named = (table: Table): TableCheck =>
    frames(table, Most.Layer2Rows)
      .blobs(FrameRow.Name)
      .periods(MS, FrameRow.PeriodUs)
      .times(FrameRow.PhaseUs);
  const received = named(Table.ReceiveObjects).table.rows;
  const sent = named(Table.TransmitObjects).table.rows;
  const timers = named(Table.FrameTimers).range(MS, Time.LongestDelayUs, FrameRow.PeriodUs).table.rows;
  const steps = frames(Table.ScriptSteps).range(ScriptOp.Send, ScriptOp.Stop, StepRow.Op);
  steps.each(StepRow.Argument, (value, row) => {
    return value >= 0 && value < (steps.table.get(row, StepRow.Op) <= ScriptOp.Wait ? 0x10000 : timers);
  });
  const fields = new TableCheck(config, Table.FrameSignals);
  fields
    .each(FieldRow.Object, (object, row) => {
      return (
        object >= 0 && object < (fields.table.get(row, FieldRow.Flags) & FieldFlag.Output ? sent : received)
      );
    })
    .blobs(FieldRow.Name, FieldRow.Scale, FieldRow.Shift, FieldRow.Lowest, FieldRow.Highest)
    .range(1, 64, FieldRow.Bits)
    .span(FieldRow.Offset, FieldRow.Bits, 64);
}

function variableBytes(type: VariableType): number {
  if (type === VariableType.Real64) return 8;
  if (type < VariableType.Boolean || type > VariableType.Real32) return NaN;
  if (type === VariableType.Integer16 || type === VariableType.Unsigned16) return 2;
  return type === VariableType.Integer32 || type >= VariableType.Unsigned32 ? 4 : 1;
}

function checkVariables(config: Config): void {
  const memory = new TableCheck(config, Table.VariableMemory, 1).blobs(VariableMemoryRow.Initial);
  const room = config.table(Table.Blobs).get(memory.table.get(0, VariableMemoryRow.Initial), 0);
  memory
    .each(VariableMemoryRow.Initial, () => room % 8 === 0 && room <= Most.VariableBytes)
    .each(VariableMemoryRow.RetainedBytes, (bytes) => bytes >= 0 && bytes <= room && bytes % 4 === 0);
  const variables = new TableCheck(config, Table.Variables, Most.Variables);
  variables
    .blobs(VariableRow.Name, VariableRow.Unit, VariableRow.Lowest, VariableRow.Highest)
    .range(Writer.App, Writer.Master, VariableRow.Writer)
    .range(0, room, VariableRow.Length, VariableRow.Offset)
    .each(VariableRow.Offset, (offset, row) => {
      const size = variableBytes(variables.table.get(row, VariableRow.Type));
      return (
        offset % size === 0 && offset + size * (variables.table.get(row, VariableRow.Length) || 1) <= room
      );
    });
  new TableCheck(config, Table.MotionSigns).blobs(MotionRow.Id);
  new TableCheck(config, Table.Pins, 40)
    .blobs(PinRow.Name)
    .range(0, 39, PinRow.Gpio)
    .range(0, 1, PinRow.Safe)
    .range(0, 2, PinRow.Pull)
    .times(PinRow.DebounceUs);
}

function checkPlc(config: Config): void {
  const { table } = new TableCheck(config, Table.Plc, 1)
    .range(LinkKind.ModbusRtu, LinkKind.ProfibusDp, PlcSetting.Link)
    .range(0, 12_000_000, PlcSetting.Baud)
    .periods(MS, PlcSetting.WatchdogUs)
    .range(0, Move.MostImageBytes, PlcSetting.InputBytes, PlcSetting.OutputBytes);
  const [inputBytes, outputBytes] = [
    table.get(0, PlcSetting.InputBytes),
    table.get(0, PlcSetting.OutputBytes),
  ];
  new TableCheck(config, Table.PlcWindows)
    .span(PlcWindow.InputAt, PlcWindow.InputBytes, inputBytes)
    .span(PlcWindow.OutputAt, PlcWindow.OutputBytes, outputBytes)
    .times(PlcWindow.Setting);
  const values = new TableCheck(config, Table.PlcValues);
  values
    .blobs(PlcValue.Id)
    .range(0, config.table(Table.Variables).rows, PlcValue.Variable)
    .each(PlcValue.Element, (index, row) => {
      const variable = Math.max(values.table.get(row, PlcValue.Variable) - 1, 0);
      return index >= 0 && index < (config.table(Table.Variables).get(variable, VariableRow.Length) || 1);
    })
    .range(0, 8, PlcValue.Bytes)
    .range(0, 8 * inputBytes, PlcValue.StaleBit)
    .each(PlcValue.ImageBit, (bit, row) => {
      const room = values.table.get(row, PlcValue.Output) ? outputBytes : inputBytes;
      return bit >= 0 && (bit >> 3) + (values.table.get(row, PlcValue.Bytes) || 1) <= room;
    });
}
