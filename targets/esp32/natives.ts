// The functions of board-natives.c. None looks at `this`. XS puts each in the place of its wrapper.
import { frozen } from "../../src/base/frozen.js";

/** The Moddable SDK's compiler knows this name. */
declare function native(name: string): (this: unknown, ...args: unknown[]) => never;

export const NATIVES = frozen({
  /** Starts the clock and the console, and clears a core for the pump. */
  open(): void {
    return native("xs_canductor_open").call(this);
  },
  /** From now on `boot` takes a step whenever one is due. */
  run(boot: { step(nowUs: number, ready: number): number }): void {
    return native("xs_canductor_run").call(this, boot);
  },
  requestStep(): void {
    return native("xs_canductor_requestStep").call(this);
  },
  /** GPIO numbers, or -1. */
  wire(
    spiHz: number,
    sck: number,
    si: number,
    so: number,
    cs: number,
    interrupt: number,
    txRts: number,
    sync: number,
  ): void {
    return native("xs_canductor_wire").call(this, spiHz, sck, si, so, cs, interrupt, txRts, sync);
  },
  allocate(wordCount: number): ArrayBuffer {
    return native("xs_canductor_allocate").call(this, wordCount);
  },
  startPump(uncheckedUs: number): void {
    return native("xs_canductor_startPump").call(this, uncheckedUs);
  },
  stopPump(): void {
    return native("xs_canductor_stopPump").call(this);
  },
  kickPump(): void {
    return native("xs_canductor_kickPump").call(this);
  },
  transfer(bytes: Uint8Array, length: number): void {
    return native("xs_canductor_transfer").call(this, bytes, length);
  },
  interruptLow(): boolean {
    return native("xs_canductor_interruptLow").call(this);
  },
  readConsole(into: Uint8Array): number {
    return native("xs_canductor_readConsole").call(this, into);
  },
  writeConsole(bytes: Uint8Array, start: number, length: number): number {
    return native("xs_canductor_writeConsole").call(this, bytes, start, length);
  },
  openPlc(baud: number, gapCharacters: number, tx: number, rx: number, direction: number): void {
    return native("xs_canductor_openPlc").call(this, baud, gapCharacters, tx, rx, direction);
  },
  receivePlc(into: Uint8Array): number {
    return native("xs_canductor_receivePlc").call(this, into);
  },
  sendPlc(bytes: Uint8Array, length: number): boolean {
    return native("xs_canductor_sendPlc").call(this, bytes, length);
  },
  copy(from: Uint8Array, start: number, length: number, to: Uint8Array, at: number): void {
    return native("xs_canductor_copy").call(this, from, start, length, to, at);
  },
  gather(
    plan: Int32Array,
    block: Int32Array,
    marks: Int32Array,
    image: Uint8Array,
    start: number,
    end: number,
    nowUs: number,
  ): void {
    return native("xs_canductor_gather").call(this, plan, block, marks, image, start, end, nowUs);
  },
  scatter(
    plan: Int32Array,
    block: Int32Array,
    written: Uint8Array,
    image: Uint8Array,
    start: number,
    end: number,
  ): number {
    return native("xs_canductor_scatter").call(this, plan, block, written, image, start, end);
  },
  gatherValues(
    plan: Int32Array,
    block: Int32Array,
    marks: Int32Array,
    values: number[],
    stale: boolean[],
    nowUs: number,
  ): boolean {
    return native("xs_canductor_gatherValues").call(this, plan, block, marks, values, stale, nowUs);
  },
  exchangeValues(plan: Int32Array, block: Int32Array, values: number[]): number {
    return native("xs_canductor_exchangeValues").call(this, plan, block, values);
  },
  queueValues(plan: Int32Array, block: Int32Array, values: number[], offset: number): number {
    return native("xs_canductor_queueValues").call(this, plan, block, values, offset);
  },
  readValue(block: Int32Array, input: number, field: number): number {
    return native("xs_canductor_readValue").call(this, block, input, field);
  },
  writeValue(block: Int32Array, offset: number, field: number, value: unknown): boolean {
    return native("xs_canductor_writeValue").call(this, block, offset, field, value);
  },
  commitBank(block: Int32Array, headerAt: number, cycle: number): number {
    return native("xs_canductor_commitBank").call(this, block, headerAt, cycle);
  },
  takeEvents(block: Int32Array, dispatch: unknown[], nowUs: number): number {
    return native("xs_canductor_takeEvents").call(this, block, dispatch, nowUs);
  },
  sum8(bytes: Uint8Array, start: number, length: number): number {
    return native("xs_canductor_sum8").call(this, bytes, start, length);
  },
  crc16(bytes: Uint8Array, start: number, length: number): number {
    return native("xs_canductor_crc16").call(this, bytes, start, length);
  },
  crcCcitt(bytes: Uint8Array, start: number, length: number, crc: number): number {
    return native("xs_canductor_crcCcitt").call(this, bytes, start, length, crc);
  },
  crc32(bytes: Uint8Array, start: number, length: number): number {
    return native("xs_canductor_crc32").call(this, bytes, start, length);
  },
  /** `label` names a line of partitions.csv. */
  mapFlash(label: string): ArrayBuffer {
    return native("xs_canductor_mapFlash").call(this, label);
  },
  eraseFlash(label: string, offset: number): void {
    return native("xs_canductor_eraseFlash").call(this, label, offset);
  },
  writeFlash(label: string, offset: number, bytes: Uint8Array): void {
    return native("xs_canductor_writeFlash").call(this, label, offset, bytes);
  },
  note(): ArrayBuffer {
    return native("xs_canductor_note").call(this);
  },
  setNote(text: string): void {
    return native("xs_canductor_setNote").call(this, text);
  },
  swapRetained(word: number): number {
    return native("xs_canductor_swapRetained").call(this, word);
  },
  restart(): void {
    return native("xs_canductor_restart").call(this);
  },
  resetReason(): number {
    return native("xs_canductor_resetReason").call(this);
  },
  nowUs(): number {
    return native("xs_canductor_nowUs").call(this);
  },
  mostBlockBytes(): number {
    return native("xs_canductor_mostBlockBytes").call(this);
  },
  freeSystemBytes(): number {
    return native("xs_canductor_freeSystemBytes").call(this);
  },
  freeEngineBytes(): number {
    return native("xs_canductor_freeEngineBytes").call(this);
  },
  writePin(pin: number, high: boolean): void {
    return native("xs_canductor_writePin").call(this, pin, high);
  },
  readPin(pin: number): boolean {
    return native("xs_canductor_readPin").call(this, pin);
  },
});
