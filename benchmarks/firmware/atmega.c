/* An ATmega328P, whose three spare registers atmega_simulator.c serves. */
#include <avr/io.h>

#include "replay.h"

int board_read(void *bytes, size_t count) {
    for (uint8_t *byte = bytes; count--;) *byte++ = GPIOR0;
    return 1; /* the simulator stops at the end of the input */
}

void board_write(const void *bytes, size_t count) {
    for (const uint8_t *byte = bytes; count--;) GPIOR0 = *byte++;
}

void board_start_measuring(void) { GPIOR1 = 1; }

void board_stop_measuring(uint32_t *instructions, uint32_t *stack_bytes) {
    GPIOR1 = 0;
    for (int i = 0; i < 4; i++) ((uint8_t *)instructions)[i] = GPIOR2;
    for (int i = 0; i < 4; i++) ((uint8_t *)stack_bytes)[i] = GPIOR2;
}
