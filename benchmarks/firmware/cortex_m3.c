/* qemu's MPS2 AN385 board. Files come by semihosting, and with -icount shift=3 an instruction takes 8 ns. */
#include <string.h>

#include "replay.h"

#define TIMER ((volatile uint32_t *)0x40000000) /* control, value and reload; it counts down every 40 ns */
#define INSTRUCTIONS_A_TICK 5
#define PAINT 0xA5C3E187u
#define PAINTED_WORDS 2560

enum { OPEN = 0x01, WRITE = 0x05, READ = 0x06, EXIT = 0x18, EXIT_WELL = 0x20026, EXIT_BADLY = 0x20023 };

extern char __bss_start__[], __bss_end__[], stack_top[];
int main(void);

static uint32_t input, output, *callers_stack;

static uint32_t semihost(uint32_t operation, uint32_t argument) {
    register uint32_t r0 __asm__("r0") = operation, r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uint32_t on_file(uint32_t operation, uint32_t first, uint32_t second, uint32_t third) {
    const uint32_t arguments[] = {first, second, third};
    return semihost(operation, (uint32_t)arguments);
}

int board_read(void *bytes, size_t count) { return on_file(READ, input, (uint32_t)bytes, count) == 0; }

void board_write(const void *bytes, size_t count) { on_file(WRITE, output, (uint32_t)bytes, count); }

void board_start_measuring(void) {
    __asm__("mov %0, sp" : "=r"(callers_stack));
    for (volatile uint32_t *word = callers_stack - PAINTED_WORDS; word < callers_stack; word++) *word = PAINT;
    TIMER[2] = TIMER[1] = UINT32_MAX;
    TIMER[0] = 1;
}

void board_stop_measuring(uint32_t *instructions, uint32_t *stack_bytes) {
    *instructions = (UINT32_MAX - TIMER[1]) * INSTRUCTIONS_A_TICK;
    const uint32_t *word = callers_stack - PAINTED_WORDS;
    while (word < callers_stack && *word == PAINT) word++;
    *stack_bytes = 4 * (uint32_t)(callers_stack - word);
}

static void reset(void) {
    memset(__bss_start__, 0, (size_t)(__bss_end__ - __bss_start__));
    input = on_file(OPEN, (uint32_t) "calls", 1, 5);
    output = on_file(OPEN, (uint32_t) "answers", 5, 7);
    main();
    semihost(EXIT, EXIT_WELL);
}

static void fault(void) { semihost(EXIT, EXIT_BADLY); }

/* qemu loads the data where it is linked, so nothing has to copy it. */
__asm__(".global stack_top\n.set stack_top, 0x20010000");
__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
