// Drives a pump with random tables, a random engine and a chip that is only just sane enough to keep it going.
import { ChipStatus, Irq, Mode, Op, Reg } from "../../drivers/mcp2515/registers.js";
import { Id } from "../../src/base/id.js";
import { createBlock } from "../../src/block/block.js";
import {
  Action,
  Awaited,
  Bank,
  Banked,
  BankNumber,
  Control,
  Entry,
  EntryState,
  Gate,
  Info,
  Input,
  Queued,
  QueueState,
  Range,
  Rec,
  Reply,
  Ring,
  Route,
  Setup,
  Stage,
  Staged,
  Status,
  Track,
} from "../../src/block/layout.js";

const ROWS = {
  inputs: 8,
  staged: 80,
  replies: 80,
  entries: 7,
  ranges: 3,
  cycleFrames: 12,
  periodicFrames: 6,
  tracks: 4,
  awaited: 40,
};
const FRAMES = ROWS.staged + ROWS.cycleFrames + ROWS.periodicFrames;
const TURNS = 600;

class Dice {
  constructor(private state) {}

  word() {
    let x = (this.state = (this.state + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return x ^ (x >>> 16);
  }
  below = (limit) => (this.word() >>> 0) % limit;
  oneIn = (count) => this.below(count) === 0;
  maybe = (count, value) => (this.oneIn(count) ? value : 0);
  pick = (...values) => values[this.below(values.length)];
  id = () => this.word() & (this.oneIn(3) ? Id.Extended | Id.ExtendedMask : Id.StandardMask);
}

class RandomChip {
  status = 0;

  constructor(
    private dice,
    private garbageOneIn,
  ) {}

  request(buffer) {
    this.status |= ChipStatus.Txreq0 << (2 * buffer);
  }

  /** A frame arrives, or a request succeeds or vanishes. */
  act() {
    const { dice } = this;
    this.status |= dice.maybe(3, dice.below(4));
    const request = this.status & (ChipStatus.Txreq0 << (2 * dice.below(3)));
    if (dice.oneIn(2)) this.status ^= request | (dice.oneIn(10) ? 0 : request << 1);
  }

  transfer(bytes, length) {
    const { dice } = this;
    const [op, address, mask] = bytes;
    for (let i = 0; i < length; i++) bytes[i] = dice.word();
    if (this.garbageOneIn && dice.oneIn(this.garbageOneIn)) return;
    if (op === Op.ReadStatus && !dice.oneIn(500)) bytes[1] = this.status;
    if (op === Op.ReadRxb0 || op === Op.ReadRxb1) this.status &= ~(op === Op.ReadRxb0 ? 1 : 2);
    if (op === Op.Read && address === Reg.Caninte && !dice.oneIn(100)) {
      bytes[2] = Irq.Enabled;
      bytes[4] &= dice.maybe(6, 0xff);
      bytes[5] = dice.maybe(40, Mode.ListenOnly);
    }
    for (let buffer = 0; buffer < 3; buffer++) {
      const txreq = ChipStatus.Txreq0 << (2 * buffer);
      if (op === (Op.Rts | (1 << buffer))) this.request(buffer);
      if (op !== Op.BitModify) continue;
      if (address === Reg.Canintf && mask & (Irq.Tx0 << buffer)) this.status &= ~(txreq << 1);
      if (address === Reg.Txb0ctrl + buffer * Reg.TxbSpacing && this.status & txreq) {
        this.status ^= txreq | dice.maybe(3, txreq << 1);
      }
    }
  }
}

class RandomEngine {
  words;
  private cursors = { [Ring.Transmit]: 0, [Ring.TransmitHigh]: 0 };

  constructor(private dice) {
    const plan = {
      ...ROWS,
      bitrate: dice.pick(1_000_000, 800_000, 500_000, 125_000),
      passUs: 10 + dice.below(40),
      deadManUs: dice.pick(2000, 100_000),
      rtsWired: dice.oneIn(2),
      loseOldest: dice.oneIn(2),
      ringCapacities: [4, 2, 24, 3, 7],
    };
    const words = (this.words = createBlock(plan, { allocate: (count) => new Int32Array(count) }));
    for (let id = 0; id < Route.StandardCount; id++) words[words[Setup.RoutesAt] + id] = this.route();
    words[Control.ExtendedRoute] = this.route();
    for (let range = 0; range < ROWS.ranges; range++) {
      const ends = [0, 0].map(() => dice.word() & Id.ExtendedMask).sort((a, b) => a - b);
      words.set([...ends, this.route()], words[Setup.RangesAt] + range * Range.Words);
    }
    for (let staged = 0; staged < ROWS.staged; staged++) this.stage(staged);
    for (let reply = 0; reply < ROWS.replies; reply++) this.reply(reply);
    this.setUpBanks();
    for (let input = 0; input < ROWS.awaited; input++) {
      const timeAt = words[Setup.InputsAt] + dice.below(ROWS.inputs) * Input.Words + Input.TimeUs;
      words[words[Setup.AwaitedAt] + Awaited.Times + input] = timeAt;
    }
    words[words[Setup.AwaitedAt] + Awaited.SinceUs] = dice.below(300);
    words[words[Setup.AwaitedAt] + Awaited.MostUs] = dice.below(300);
    for (let entry = 0; entry < ROWS.entries; entry++)
      words[words[Setup.EntryStatesAt] + entry * EntryState.Words + EntryState.Fired] = dice.maybe(2, -3);
    // Positions wrap, too.
    const start = dice.pick(0, -5, 0x7ffffffa);
    words.fill(start, Status.Position, Status.Position + Ring.Count);
    words.fill(start, Control.Position, Control.Position + Ring.Recorder);
  }

  act(nowUs) {
    const { dice, words } = this;
    if (dice.oneIn(2)) words[Control.CheckInUs] = nowUs;
    if (dice.oneIn(2)) words[Control.HaltsSeen] = words[Status.Halts];
    if (dice.oneIn(20)) words[Control.RecorderFrozen] = dice.maybe(3, 1);
    if (dice.oneIn(4)) this.schedule(dice.below(ROWS.entries), nowUs);
    for (let i = dice.below(8); i > 0; i--) this.stage(dice.below(ROWS.staged));
    this.commit(Control.Banks + dice.below(BankNumber.Count) * Bank.Words);
    const receive = dice.pick(Ring.Receive, Ring.ReceiveHigh);
    if (dice.oneIn(3)) words[Control.Position + receive] = words[Status.Position + receive];
    const transmit = dice.pick(Ring.Transmit, Ring.Transmit, Ring.TransmitHigh);
    for (let i = dice.pick(0, 0, 1, 1, 2, 20); i > 0; i--) this.send(transmit);
    const capacity = words[Setup.RingCapacity + transmit];
    for (let record = 0, all = dice.oneIn(8); record <= capacity; record++) {
      const at = words[Setup.RingAt + transmit] + record * Rec.Words;
      if (all || dice.oneIn(30)) words[at + Rec.Info] |= Info.Cancelled;
    }
  }

  private route() {
    const { dice } = this;
    if (dice.oneIn(8)) return 0;
    const flags = dice.word() & ((1 << Route.SlotShift) - 1) & ~Route.MinLengthMask;
    const reply = dice.maybe(2, (1 + dice.below(ROWS.replies)) << Route.ReplyShift);
    return flags | dice.maybe(3, dice.below(9)) | (dice.below(ROWS.inputs) << Route.SlotShift) | reply;
  }

  private frame() {
    const { dice } = this;
    return [dice.id() | dice.maybe(8, Id.Remote), dice.word(), dice.word()];
  }

  private state() {
    const { dice } = this;
    const flags =
      (dice.oneIn(4) ? 0 : Stage.Enabled) | (dice.word() & (Stage.Once | Stage.Echo | Stage.Rotates));
    const every = dice.maybe(3, dice.pick(1, 2, 3, 240)) << Stage.EveryShift;
    const version = dice.pick(0, 1, 0x8000, 0xffff) << Stage.VersionShift;
    return dice.below(9) | flags | every | version;
  }

  private stage(staged) {
    const at = this.words[Setup.StagedAt] + staged * Staged.Words;
    this.words.set([this.state(), ...this.frame(), ...this.frame()], at);
  }

  /** A single frame or one of a bank, with `more` after it. */
  private someFrame(more = 0) {
    const { dice } = this;
    return dice.oneIn(3)
      ? FRAMES - 1 - more - dice.below(FRAMES - ROWS.staged)
      : dice.below(dice.pick(4, ROWS.staged - 30));
  }

  private setUpBanks() {
    const { dice, words } = this;
    for (let bank = 0; bank < BankNumber.Count; bank++)
      words[Control.Banks + bank * Bank.Words + Bank.HoldUs] = dice.maybe(2, dice.below(1000));
    words[Control.Banks + Bank.QueueCount] = 2;
    for (let queue = 0; queue < 2; queue++) {
      const at = words[Setup.QueuesAt] + queue * Queued.Words;
      words[at + Queued.TracksAt] = words[Setup.TracksAt] + 2 * queue * Track.Words;
      words[at + Queued.TrackCount] = 2;
      words[at + Queued.StateAt] = words[Setup.QueueStatesAt] + queue * QueueState.Words;
    }
    for (let track = 0; track < ROWS.tracks; track++) {
      const at = words[Setup.TracksAt] + track * Track.Words;
      words[at + Track.Offset] = dice.below(ROWS.cycleFrames) * Banked.Words + Banked.Data0;
      words[at + Track.HeldAt] = words[Setup.HeldAt] + 2 * track;
      for (let word = Track.Entries; word < Track.Words; word++) words[at + word] = dice.word();
    }
  }

  private commit(header) {
    const { dice, words } = this;
    const count = words[header + Bank.Count];
    for (let row = 0; row < 2 * count; row++)
      if (dice.oneIn(3))
        words.set([this.state(), ...this.frame()], words[header + Bank.CopiesAt] + row * Banked.Words);
    words[words[header + Bank.GatesAt] + dice.below(count)] = dice.maybe(3, Gate.OneEpoch);
    if (dice.oneIn(2)) words[header + Bank.Commit] = dice.word() & 0x30003;
    words[words[Setup.QueuesAt] + dice.below(2) * Queued.Words + Queued.Written] += dice.pick(-1, 0, 0, 1, 2);
    words[words[Setup.TracksAt] + dice.below(ROWS.tracks) * Track.Words + Track.Mask0 + dice.below(2)] =
      dice.maybe(2, dice.word());
  }

  private reply(reply) {
    const { dice, words } = this;
    const at = words[Setup.RepliesAt] + reply * Reply.Words;
    words[at + Reply.Staged] = dice.oneIn(2) ? this.someFrame() : dice.below(ROWS.staged);
    words[at + Reply.Held] = dice.maybe(3, 1);
    words[at + Reply.Skip] = dice.below(3);
    words[at + Reply.Next] = reply + 1 < ROWS.replies ? dice.maybe(2, reply + 2) : 0;
    words[at + Reply.Remote] = dice.maybe(3, Id.Remote);
    words[at + Reply.Lengths] = dice.word() | dice.word();
    for (let half = 0; half < 2; half++) {
      words[at + Reply.Mask0 + half] = dice.maybe(2, 1 << dice.below(32));
      words[at + Reply.Match0 + half] = words[at + Reply.Mask0 + half] & dice.word();
      words[at + Reply.Copy0 + half] = dice.maybe(2, dice.word());
    }
  }

  private schedule(entry, nowUs) {
    const { dice, words } = this;
    const at = words[Setup.EntriesAt] + entry * Entry.Words;
    const periodUs = dice.pick(0, 400, 1000, 3000);
    const wire = dice.pick(Action.WireLow, Action.WireHigh);
    const action = dice.pick(Action.Send, Action.Send, Action.Notify, wire, Action.Answer, Action.Preload);
    words[at + Entry.Generation] += dice.pick(1, 2);
    words[at + Entry.Action] = entry === 0 ? Action.SendExact : action;
    words[at + Entry.StartUs] = (periodUs ? nowUs - 100 : 0) + dice.below(1000);
    words[at + Entry.PeriodUs] = periodUs;
    const notice = words[at + Entry.Action] === Action.Notify;
    const count = (words[at + Entry.Count] = dice.pick(0, 1, 2, 3, notice ? ROWS.awaited : 30));
    words[at + Entry.Staged] = notice ? words[Setup.AwaitedAt] : this.someFrame(count);
    words[Control.ScheduleVersion]++;
  }

  private send(ring) {
    const { dice, words } = this;
    const capacity = words[Setup.RingCapacity + ring];
    if (((words[Control.Position + ring] - words[Status.Position + ring]) | 0) >= capacity) return;
    // Half of them are alike, as those of a long transfer are.
    const alike = dice.oneIn(2);
    const info = (alike ? 8 : dice.below(9)) | dice.maybe(4, Info.OneShot);
    const record = [
      (alike ? 0x606 : dice.id()) | dice.maybe(8, Id.Remote),
      info,
      0,
      dice.word(),
      dice.word(),
    ];
    words.set(record, words[Setup.RingAt + ring] + (this.cursors[ring]++ % (capacity + 1)) * Rec.Words);
    words[Control.Position + ring]++;
  }
}

/** Returns all that the pump did, and the block as it left it. One transfer in `garbageOneIn` is pure noise. */
export function exercisePump(seed, createPump, garbageOneIn = 0, turns = TURNS) {
  const dice = new Dice(seed);
  const chip = new RandomChip(dice, garbageOneIn);
  const engine = new RandomEngine(dice);
  const { words } = engine;
  const log = [];
  let running = false;
  let alarmUs = 0;
  const pump = createPump(words, {
    transfer(bytes, length) {
      log.push(`transfer ${bytes.subarray(0, length)}`);
      chip.transfer(bytes, length);
    },
    interruptLow() {
      log.push("interruptLow ");
      if (dice.oneIn(30)) return false;
      return (chip.status & (ChipStatus.RxFlags | ChipStatus.TxFlags)) !== 0 || dice.oneIn(60);
    },
    waitUntil: (timeUs) => log.push(`waitUntil ${timeUs}`),
    setAlarm: (timeUs) => log.push(`setAlarm ${(alarmUs = timeUs)}`),
    pulseRts: () => chip.request(1) ?? log.push("pulseRts "),
    driveSyncWire: (low) => log.push(`driveSyncWire ${low}`),
    wakeEngine: () => log.push(`wakeEngine ${words.subarray(Status.Alerts, Status.Halts)}`),
    disable: () => log.push(`disable ${(running = false)}`),
  });

  let nowUs = dice.pick(0, -20_000, 0x7fffb000);
  for (let turn = 0; turn < turns; turn++) {
    const toAlarmUs = Math.max((alarmUs - nowUs) | 0, 0);
    nowUs = (nowUs + (dice.oneIn(4) && toAlarmUs < 1000 ? toAlarmUs : dice.below(150))) | 0;
    if (!running) {
      chip.status = 0;
      running = true;
      pump.start(nowUs);
    }
    chip.act();
    if (dice.oneIn(5)) {
      engine.act(nowUs);
      if (!dice.oneIn(5)) pump.kicked();
    }
    if (dice.oneIn(20)) pump.edge(nowUs);
    for (let passes = 1 + dice.below(8); passes > 0; passes--) {
      const more = pump.pass(nowUs);
      log.push(`pass ${nowUs} ${more} ${words.subarray(Status.Alerts, Status.LateBanks + 1)}`);
      if (!more) break;
      nowUs = (nowUs + dice.below(20)) | 0;
      if (dice.oneIn(4)) chip.act();
    }
  }
  return { log, words };
}
