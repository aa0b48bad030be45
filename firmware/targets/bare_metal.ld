/* Both emulated boards have the nRF52840's memory sizes. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 1M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 256K
}
ENTRY(vf_reset)
vf_registers = 0x40000000;
vf_stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS {
    .text : { KEEP(*(.boot)) *(.text .text.*) *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); } > FLASH
    .data : ALIGN(4) { vf_data_start = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); vf_data_end = .; } > RAM AT > FLASH
    vf_data_load = LOADADDR(.data);
    .bss (NOLOAD) : ALIGN(4) { vf_bss_start = .; *(.bss .bss.* .sbss .sbss.* COMMON) . = ALIGN(4); vf_bss_end = .; } > RAM
    /* The run-time library's debugging data names the folders in which it was built, so images would differ by machine. */
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame* .debug*) }
}
