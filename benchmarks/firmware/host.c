/* This computer as a board. It measures nothing. */
#include <stdio.h>

#include "replay.h"

int board_read(void *bytes, size_t count) { return fread(bytes, count, 1, stdin) == 1; }

void board_write(const void *bytes, size_t count) { fwrite(bytes, count, 1, stdout); }

void board_start_measuring(void) {}

void board_stop_measuring(uint32_t *instructions, uint32_t *stack_bytes) { *instructions = *stack_bytes = 0; }
