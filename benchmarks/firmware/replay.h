/* What replay.c needs of the machine that it runs on. */
#include <stddef.h>
#include <stdint.h>

int board_read(void *bytes, size_t count); /* 0 at the end of the input */
void board_write(const void *bytes, size_t count);
void board_start_measuring(void);
void board_stop_measuring(uint32_t *instructions, uint32_t *stack_bytes);
