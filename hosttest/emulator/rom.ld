/* At Address.StandIn of addon.ts. */
SECTIONS {
  . = 0x40400000;
  .text : { *(.literal .literal.* .text .text.* .rodata .rodata.* .data .data.* .bss .bss.*) }
}
