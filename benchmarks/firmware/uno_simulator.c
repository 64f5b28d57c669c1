/* Runs the sketch on an Uno in simavr: uno_simulator FIRMWARE EEPROM < minutes. What the sketch prints is the output.
 *
 * Each line of the input is a minute: "2026-06-21 14:30 391", with the DS18B20's sixteenths of a degree, or 9999 while
 * it is unplugged. The DS3231 starts unset, and moves on to the next line at each long sleep. Both chips are modelled
 * at their pins, and a 1-Wire slot outside the data sheet's times ends the run.
 */
#include <avr_eeprom.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DDRC = 0x27, DDRD = 0x2A, TCCR0B = 0x45, WDTCSR = 0x60, TCCR1B = 0x81, TCCR2B = 0xB1 };
enum { WDP3 = 5, THERMOMETER = 2, SDA = 4, SCL = 5, UNPLUGGED = 9999 };

static avr_t *avr;
static int sixteenths;
static uint8_t clock_registers[16] = {[15] = 0x80};

static void fail(const char *why) {
    fprintf(stderr, "%s\n", why);
    exit(1);
}

static int is_let_go(int ddr, int pin) { return !(avr->data[ddr] >> pin & 1); }

static void drive(char port, int pin, int level) {
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), pin), level);
}

static void run_thermometer(void) {
    static uint8_t scratchpad[9] = {0x50, 0x05, 0x4B, 0x46, 0x7F, 0xFF, 0x0C, 0x10};
    static int was_high = 1, slots, heard, level = -1;
    static double fell_us, rose_us, holds_until_us;
    const double now_us = avr->cycle / 16.0;
    const int is_high = is_let_go(DDRD, THERMOMETER), is_sending = slots >= 16 && heard == 0xBECC;
    if (was_high && !is_high) {
        if (now_us - fell_us < 61 || (!slots && now_us - rose_us < 480)) fail("A 1-Wire slot came too soon.");
        /* A zero is certain for only 15 microseconds. */
        if (is_sending && !(scratchpad[slots / 8 - 2] >> slots % 8 & 1)) holds_until_us = now_us + 15;
        fell_us = now_us;
    } else if (is_high && !was_high) {
        const double low_us = (rose_us = now_us) - fell_us;
        if (low_us >= 480) slots = heard = 0;
        else if (low_us < 1 || (low_us > 15 && low_us < 60) || low_us > 120) fail("A 1-Wire slot had a wrong length.");
        else if (slots++ < 16) heard |= (low_us <= 15) << (slots - 1);
        if (slots == 16 && heard == 0x44CC) {
            scratchpad[0] = sixteenths, scratchpad[1] = sixteenths >> 8, scratchpad[8] = 0;
            for (int bit = 0; bit < 64; bit++) {
                const int differs = (scratchpad[8] ^ scratchpad[bit / 8] >> bit % 8) & 1;
                scratchpad[8] = scratchpad[8] >> 1 ^ differs * 0x8C;
            }
        }
    }
    was_high = is_high;
    const int line = is_high && (now_us > holds_until_us || sixteenths == UNPLUGGED);
    if (line != level) drive('D', THERMOMETER, level = line);
}

static void run_clock(void) {
    static enum { IDLE, ADDRESS, POINTER, WRITING, READING } step;
    static int sda = 1, scl = 1, own = 1, bits, pointer;
    static uint8_t byte;
    const int new_sda = is_let_go(DDRC, SDA), new_scl = is_let_go(DDRC, SCL);
    if (new_sda == sda && new_scl == scl) return;
    if (scl && new_scl) {
        step = new_sda ? IDLE : ADDRESS, bits = 0;
    } else if (new_scl) {
        if (bits++ < 8) byte = byte << 1 | new_sda;
        else if (step == READING && own && new_sda) step = IDLE;
    } else if (scl && bits == 8) {
        own = step == READING || step == IDLE;
        if (step == ADDRESS) step = byte == 0xD0 ? POINTER : byte == 0xD1 ? READING : IDLE;
        else if (step == POINTER) pointer = byte, step = WRITING;
        else if (step == WRITING) clock_registers[pointer++ % 16] = byte;
        else pointer++;
    } else if (scl) {
        bits %= 9;
        own = step != READING || clock_registers[pointer % 16] >> (7 - bits) & 1;
    }
    sda = new_sda, scl = new_scl;
    drive('C', SDA, sda && own);
}

/* Gives the line as the clock's registers, in which each decimal digit has four bits. */
static int read_minute(uint8_t *bytes, char *text) {
    if (scanf(" %16[-0-9 :] %d", text, &sixteenths) != 2) return 0;
    return sscanf(text, "20%hhx-%hhx-%hhx %hhx:%hhx", &bytes[6], &bytes[5], &bytes[4], &bytes[2], &bytes[1]);
}

static void print_byte(avr_irq_t *irq, uint32_t byte, void *time) {
    static int has_typed;
    putchar(byte);
    if (byte != '\n' || has_typed++) return;
    for (char *each = time; *each; each++) {
        avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), *each);
    }
}

static void do_not_wait(avr_t *unused, avr_cycle_count_t cycles) {}

/* simavr's timers run on in deep sleep, as no real ones do. Only the first is needed again. */
static void run_timers(int is_awake) {
    const avr_io_addr_t controls[] = {TCCR0B, TCCR1B, TCCR2B};
    for (int i = 0; i < 3; i++) {
        const avr_io_addr_t at = AVR_DATA_TO_IO(controls[i]);
        avr->io[at].w.c(avr, controls[i], is_awake && !i ? 3 : 0, avr->io[at].w.param);
    }
}

int main(int count, char **words) {
    static elf_firmware_t firmware;
    uint8_t eeprom[1024], first[16] = {0};
    char time[17];
    uint32_t no_flags = 0, lowest_sp = 0xFFFF, last_sp = 0, steady = 0;
    if (count != 3 || elf_read_firmware(words[1], &firmware) || !read_minute(first, time)) return 2;
    avr = avr_make_mcu_by_name("atmega328p");
    firmware.frequency = 16000000;
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr->sleep = do_not_wait;
    avr_eeprom_desc_t memory = {eeprom, 0, sizeof eeprom};
    FILE *saved = fopen(words[2], "rb");
    if (saved && fread(eeprom, sizeof eeprom, 1, saved)) avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &memory);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), print_byte, time);
    for (int was_asleep = 0, minutes = 0;;) {
        const int now = avr_run(avr), is_asleep = now == cpu_Sleeping;
        if (now != cpu_Running && !is_asleep) fail("The board has stopped.");
        if (is_asleep && !was_asleep && avr->data[WDTCSR] >> WDP3 & 1) {
            const int is_set = !memcmp(first + 1, clock_registers + 1, 2) && !memcmp(first + 4, clock_registers + 4, 3);
            if (!minutes++ && !is_set) fail("The clock was set wrongly.");
            if (!read_minute(clock_registers, time)) break;
        }
        if (is_asleep != was_asleep) run_timers(!is_asleep);
        was_asleep = is_asleep;
        run_thermometer();
        run_clock();
        const uint32_t sp = avr->data[R_SPL] | avr->data[R_SPH] << 8;
        steady = sp == last_sp ? steady + 1 : 0, last_sp = sp;
        if (steady == 2 && sp < lowest_sp) lowest_sp = sp;
    }
    avr_ioctl(avr, AVR_IOCTL_EEPROM_GET, &memory);
    fwrite(eeprom, sizeof eeprom, 1, fopen(words[2], "wb"));
    printf("# never used: %d bytes of RAM\n", (int)(lowest_sp + 1 - 0x100 - firmware.datasize - firmware.bsssize));
    return 0;
}
