/* Arithmetic, dates and the state's checksum. A later template replaces a definition here by giving its own. */

static float squared(float x) {
    return x * x;
}

/* The remainder, which is never negative. */
static float modulo(float x, float period) {
    return x - period * floorf(x / period);
}

static float if_within(float value, float lowest_value, float highest_value) {
    return value >= lowest_value && value <= highest_value ? value : NAN;
}

static float known_or(float value, float otherwise) {
    return isnan(value) ? otherwise : value;
}

static int32_t steps_in(float value, int steps_a_unit) {
    return (int32_t)floorf(value * (float)steps_a_unit + 0.5f);
}

static void set_unknown(float *values, int count) {
    for (int i = 0; i < count; i++) values[i] = NAN;
}

/* Dates are counted in days, and 1 January of the year 1 is the first. A month of 13 is the next January. */
static int32_t date_of(int year, int month, int day) {
    const int32_t years = year - (month <= 2), since_march = month + (month <= 2 ? 9 : -3);
    return 365 * years + years / 4 - years / 100 + years / 400 + (153 * since_march + 2) / 5 + day - 306;
}

static int is_date(int year, int month, int day) {
    if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1) return 0;
    return day <= date_of(year, month + 1, 1) - date_of(year, month, 1);
}

/* FNV-1a, four bytes at a time and with a rotation, so that high bits reach the low ones. */
static uint32_t checksum_of(const void *start, const void *end) {
    const uint8_t *byte = (const uint8_t *)start, *const stop = (const uint8_t *)end;
    uint32_t sum = 2166136261UL;
    for (; stop - byte >= 4; byte += 4) {
        sum ^= byte[0] | (uint32_t)byte[1] << 8 | (uint32_t)byte[2] << 16 | (uint32_t)byte[3] << 24;
        sum = (sum << 13 | sum >> 19) * (uint32_t)16777619UL;
    }
    for (; byte < stop; byte++) sum = (sum ^ *byte) * (uint32_t)16777619UL;
    return sum;
}

static uint32_t memory_checksum(const softpyra_state *state) {
    return checksum_of(&state->version, &state->version + 1);
}

static void clear(void *start, const void *end) {
    for (uint8_t *byte = (uint8_t *)start; byte < (const uint8_t *)end; byte++) *byte = 0;
}

static void start_open_day(softpyra_state *state) {
    (void)state;
}

void softpyra_init(softpyra_state *state) {
    clear(state, state + 1);
    state->version = SOFTPYRA_STATE_VERSION;
    state->checksum = memory_checksum(state);
    start_open_day(state);
}

static int has_whole_memory(const softpyra_state *state) {
    return state->version == SOFTPYRA_STATE_VERSION && state->checksum == memory_checksum(state);
}

int softpyra_is_valid(const softpyra_state *state) {
    return has_whole_memory(state);
}
