/* The board boots from its small memory at 0. All else lies in its large one, so that any model fits. */
MEMORY {
    BOOT (rx) : ORIGIN = 0x00000000, LENGTH = 1K
    FLASH (rx) : ORIGIN = 0x60000000, LENGTH = 32M
    RAM (rw) : ORIGIN = 0x62000000, LENGTH = 32M
}
ENTRY(vf_reset)
vf_stack_top = ORIGIN(RAM) + LENGTH(RAM);
vf_events = 0x64000000;
vf_sent = 0x68000000;

SECTIONS {
    .boot : { KEEP(*(.boot)) } > BOOT
    .text : { *(.text .text.*) *(.rodata .rodata.*) . = ALIGN(4); } > FLASH
    .data : ALIGN(4) { vf_data_start = .; *(.data .data.*) . = ALIGN(4); vf_data_end = .; } > RAM AT > FLASH
    vf_data_load = LOADADDR(.data);
    .bss (NOLOAD) : ALIGN(4) { vf_bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); vf_bss_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame* .debug*) }
}
