/* Runs replay.c for the ATmega328P in simavr, from the file `calls` to the file `answers`. */
#include <sim_avr.h>
#include <sim_core.h>
#include <sim_elf.h>
#include <sim_io.h>
#include <stdio.h>
#include <stdlib.h>

enum { GPIOR0 = 0x3E, GPIOR1 = 0x4A, GPIOR2 = 0x4B };

static uint32_t instructions, first_sp, lowest_sp;
static uint64_t measured;

static uint8_t give_byte(avr_t *avr, avr_io_addr_t address, void *file) {
    const int byte = fgetc(file);
    if (byte == EOF) exit(0);
    return byte;
}

static void take_byte(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *file) { fputc(byte, file); }

static void measure(avr_t *avr, avr_io_addr_t address, uint8_t starts, void *unused) {
    if (starts) instructions = 0, first_sp = lowest_sp = _avr_sp_get(avr) + 2; /* above the return address */
    else measured = instructions | (uint64_t)(first_sp - lowest_sp) << 32;
}

static uint8_t give_measured(avr_t *avr, avr_io_addr_t address, void *unused) {
    const uint8_t byte = measured;
    measured >>= 8;
    return byte;
}

int main(int count, char **words) {
    static elf_firmware_t firmware;
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    if (count != 2 || elf_read_firmware(words[1], &firmware)) return 2;
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr_register_io_read(avr, GPIOR0, give_byte, fopen("calls", "rb"));
    avr_register_io_write(avr, GPIOR0, take_byte, fopen("answers", "wb"));
    avr_register_io_write(avr, GPIOR1, measure, NULL);
    avr_register_io_read(avr, GPIOR2, give_measured, NULL);
    const uint32_t end_of_variables = 0x100 + firmware.datasize + firmware.bsssize;
    for (uint32_t last_sp = 0; avr_run(avr) == cpu_Running; instructions++) {
        /* The pointer is written a byte at a time, so it counts only once it has stood for three instructions. */
        static int steady;
        const uint32_t sp = avr->data[R_SPL] | avr->data[R_SPH] << 8;
        steady = sp == last_sp ? steady + 1 : 0, last_sp = sp;
        if (steady == 2 && sp < lowest_sp) lowest_sp = sp;
        if (steady == 2 && sp + 1 < end_of_variables) break;
    }
    fputs("The board has stopped, or its stack has run into its variables.\n", stderr);
    return 1;
}
