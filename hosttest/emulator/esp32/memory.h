// The address map, and each core's flash cache: 32 KB in two ways. The cache decides only the time of an access, so a
// stale line is not modelled. Nor are the other ways to map SRAM1, or external RAM.
#pragma once

#include "esp32.h"

enum {
  Dram_Start = 0x3ffae000, Dram_Bytes = 0x52000,
  Iram_Start = 0x40070000, Iram_Bytes = 0x30000,
  FlashData_Start = 0x3f400000, FlashData_Bytes = 0x400000,
  FlashCode_Start = 0x400d0000, FlashCode_Bytes = 0x330000,
  RomCode_Start = 0x40000000, RomCode_Bytes = 0x70000,
  RomData_Start = 0x3ff90000, RomData_Bytes = 0x10000,
  RtcFast_Start = 0x3ff80000, RtcSlow_Start = 0x50000000, Rtc_Bytes = 0x2000,
  // No real chip has anything here. It holds rom.c.
  StandIn_Start = 0x40400000, StandIn_Bytes = 0x40000,
  Hooks_Bytes = StandIn_Start - Iram_Start,
};

typedef struct {
  uint8_t dram[Dram_Bytes], iram[Iram_Bytes], rtcFast[Rtc_Bytes], rtcSlow[Rtc_Bytes];
  uint8_t romData[RomData_Bytes], standIn[StandIn_Bytes];
  // For each address in the ROM's code: where its stand-in is, or 0.
  uint32_t romEntries[RomCode_Bytes];
  // From Iram_Start on: Node hears of an `entry` at such an address, and of a `retw` to one.
  uint8_t hooks[Hooks_Bytes];
} Memory;

extern Memory memory;

#define WITHIN(address, region) ((address) - region##_Start < region##_Bytes)

enum { Cache_Enable = 8, Mmu_Invalid = 0x100, Mmu_FirstCodePage = 64 };
static inline uint32_t cacheControl(uint32_t core) { return core ? 0x3ff00058 : 0x3ff00040; }
static inline uint32_t mmuTable(uint32_t core) { return core ? 0x3ff12000 : 0x3ff10000; }

static inline uint8_t *throughCache(Core *core, uint32_t address) {
  uint32_t entry = address < RomCode_Start ? (address - FlashData_Start) >> 16
                                           : Mmu_FirstCodePage + ((address - RomCode_Start) >> 16);
  uint32_t page = IO(mmuTable(core->id) + 4 * entry);
  if (!(IO(cacheControl(core->id)) & Cache_Enable)) machineFault(core, Fault_CacheOff, address);
  else if (page & Mmu_Invalid) machineFault(core, Fault_Unmapped, address);

  uint32_t line = address / Cache_LineBytes, set = line % Cache_Sets;
  uint32_t *tags = core->cacheTags[set];
  if (tags[0] != line && tags[1] != line) {
    tags[core->cacheVictim[set]] = line;
    machine.counters[core->id].cacheMisses++;
    core->now += Cost_CacheMiss;
  }
  core->cacheVictim[set] = tags[0] == line;
  return flash + ((page & 63) << 16 | (address & 0xffff));
}

// NULL where the address is a peripheral's or nothing's, or its bus does not take that access.
static inline uint8_t *dataAt(Core *core, uint32_t address, int size, bool write) {
  if (WITHIN(address, Dram)) return memory.dram + (address - Dram_Start);
  if (WITHIN(address, FlashData)) return write ? NULL : throughCache(core, address);
  bool wholeWord = size == 4 && address % 4 == 0;
  if (WITHIN(address, Iram)) return wholeWord ? memory.iram + (address - Iram_Start) : NULL;
  if (address - RtcSlow_Start < Rtc_Bytes) return memory.rtcSlow + (address - RtcSlow_Start);
  if (address - RtcFast_Start < Rtc_Bytes) return core->id ? NULL : memory.rtcFast + (address - RtcFast_Start);
  if (write) return NULL;
  if (WITHIN(address, FlashCode)) return wholeWord ? throughCache(core, address) : NULL;
  if (WITHIN(address, StandIn)) return memory.standIn + (address - StandIn_Start);
  return WITHIN(address, RomData) ? memory.romData + (address - RomData_Start) : NULL;
}

static inline uint8_t *codeAt(Core *core, uint32_t address) {
  if (WITHIN(address, Iram)) return memory.iram + (address - Iram_Start);
  if (WITHIN(address, FlashCode)) return throughCache(core, address);
  return WITHIN(address, StandIn) ? memory.standIn + (address - StandIn_Start) : NULL;
}

// The register at an address or at its alias on the AHB, or 0.
static inline uint32_t registerAt(uint32_t address) {
  if (address - 0x60000000 < 0x40000) return (address - 0x60000000 + Apb_Start) & ~3;
  return WITHIN(address, Io) ? address & ~3 : 0;
}

static inline bool isHooked(uint32_t address) {
  return address - Iram_Start < Hooks_Bytes && memory.hooks[address - Iram_Start];
}
