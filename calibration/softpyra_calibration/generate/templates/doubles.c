/* Ranks and thresholds see the last bits of the station's doubles, and released models must keep their answers. */

/* In doubles, 12.3 - 4.1 is a little more than 10.2 - 2.0. A rank or a threshold on the station sees that, and its
 * estimate can move by 0.5 MJ/m2. So where two figures are equal in decimals, their last bits are worked out too: those
 * from 2^-33 down to 2^-64. This gives them for an exact fraction, by long division. */
static uint32_t low_bits_of(int32_t numerator, int32_t denominator) {
    uint32_t bits = 0;
    int32_t rest = (numerator < 0 ? -numerator : numerator) % denominator;
    for (int i = 0; i < 64; i++) {
        bits = 2 * bits + (2 * rest >= denominator);
        rest = 2 * rest >= denominator ? 2 * rest - denominator : 2 * rest;
    }
    bits |= rest != 0;
    return numerator < 0 ? 0 - bits : bits;
}

/* Rounds them as a double is rounded whose value is so many steps. */
static APART uint32_t as_double(uint32_t bits, float steps) {
    /* Just under a power of two, doubles are twice as fine. */
    const float size = steps / STEPS_A_UNIT * ((steps < 0.0f ? 0 - bits : bits) >> 31 ? 0.9999998f : 1.0f);
    int exponent;
    (void)frexpf(size, &exponent);
    if (size == 0.0f || exponent < -10) return bits;
    const uint32_t last_place = (uint32_t)1 << (exponent + 11);
    return (bits + last_place / 2 - !(bits & last_place)) & ~(last_place - 1);
}

/* For a value that the station has read in decimals. */
static APART uint32_t bits_as_read(int32_t steps) {
    return as_double(low_bits_of(steps, STEPS_A_UNIT), (float)steps);
}

static uint32_t range_bits(float tmax_c, float tmin_c) {
    const int32_t high = steps_in(tmax_c, STEPS_A_UNIT), low = steps_in(tmin_c, STEPS_A_UNIT);
    return as_double(bits_as_read(high) - bits_as_read(low), (float)(high - low));
}

static APART int is_whole_steps(float value) {
    return fabsf(value - (float)steps_in(value, STEPS_A_UNIT) / STEPS_A_UNIT) <= 2e-5f;
}

/* A sum or difference that is a whole number of steps, moved to the side of it on which the station's lies. */
static float leaning(float value, uint32_t bits, float by) {
    const int32_t steps = steps_in(value, STEPS_A_UNIT);
    const float whole = (float)steps / STEPS_A_UNIT;
    const uint32_t excess = as_double(bits, (float)steps) - bits_as_read(steps);
    return !is_whole_steps(value) ? value : !excess ? whole : excess >> 31 ? whole - by : whole + by;
}

static float leaning_range_c(const day_view *view) {
    return leaning(view->tmax_c - view->tmin_c, range_bits(view->tmax_c, view->tmin_c), 1e-6f);
}

/* They matter only while the total may still end at the least that counts as wet. */
static uint32_t rain_bits(softpyra_rain total) {
    return total.mm < 2 * WET_MM ? as_double(total.bits, (float)steps_in(total.mm, STEPS_A_UNIT)) : 0;
}

static void add_rain(softpyra_rain *total, float rain_mm, uint32_t bits) {
    total->mm = known_or(total->mm, 0.0f) + rain_mm;
    total->bits += bits;
    if (SUM_ROUNDS_EACH_TERM) total->bits = rain_bits(*total);
}

/* By a whole step, so that the memory keeps the difference. */
static float leaning_rain_mm(softpyra_rain total) {
    return fabsf(total.mm - WET_MM) < 1e-5f ? leaning(total.mm, total.bits, 1.0f / STEPS_A_UNIT) : total.mm;
}

static uint32_t mean_bits(minute_run run) {
    int32_t total = 0;
    uint32_t bits = 0;
    for (int i = 0; i < run.count; i++) {
        const int32_t steps = steps_in(run.start[i].value, STEPS_A_UNIT);
        total += steps, bits += bits_as_read(steps);
        if (SUM_ROUNDS_EACH_TERM || i + 1 == run.count) bits = as_double(bits, (float)total);
    }
    const int32_t error = (int32_t)(bits - low_bits_of(total, STEPS_A_UNIT)) / run.count;
    return as_double(low_bits_of(total, STEPS_A_UNIT * run.count) + (uint32_t)error, (float)total / (float)run.count);
}
