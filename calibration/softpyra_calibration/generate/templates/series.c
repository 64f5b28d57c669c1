/* The operations of models/learned/series.py. None has room for a copy of the year, so each walks the memory. */

/* A quantity on the day that a walk has reached, or NAN if that day does not count for it. */
typedef float (*quantity)(const day_walk *walk);

/* The quantity on the next older day that has it, or NAN. */
static float next_value(day_walk *walk, quantity of) {
    while (step_back(walk)) {
        const float value = of(walk);
        if (!isnan(value)) return value;
    }
    return NAN;
}

static APART float count_of(const day_view *view, quantity of) {
    day_walk walk;
    int count = 0;
    for (begin_walk(&walk, view); !isnan(next_value(&walk, of));) count++;
    return (float)count;
}

/* The value so many days earlier, or the nearest to it; after a gap, the last one. */
static APART float before(const day_view *view, quantity of, int days) {
    day_walk walk;
    begin_walk(&walk, view);
    float found = next_value(&walk, of);
    const int32_t last_date = walk.date;
    for (int back = 1; back <= days; back++) {
        const float value = next_value(&walk, of);
        if (isnan(value) || (back == 1 && walk.date != last_date - 1)) break;
        found = value;
    }
    return found;
}

static APART float mean_of(const day_view *view, quantity of, int days) {
    day_walk walk;
    float value, total = 0.0f;
    int count = 0;
    for (begin_walk(&walk, view); count < days && !isnan(value = next_value(&walk, of)); count++) total += value;
    return count ? total / (float)count : NAN;
}

/* The standard deviation, but never quite zero. */
static APART float spread_of(const day_view *view, quantity of, int days) {
    day_walk walk;
    float value, mean = 0.0f, squares = 0.0f;
    int count = 0;
    for (begin_walk(&walk, view); count < days && !isnan(value = next_value(&walk, of));) {
        const float deviation = value - mean;
        mean += deviation / (float)++count;
        squares += deviation * (value - mean);
    }
    return count ? sqrtf(squares / (float)count + FLOOR) : NAN;
}

/* The root mean square of the change from one day to the next, but never quite zero. */
static APART float unrest_of(const day_view *view, quantity of, int days) {
    day_walk walk;
    begin_walk(&walk, view);
    float value, later = next_value(&walk, of), squares = 0.0f;
    int count = 1;
    for (; count < days && !isnan(value = next_value(&walk, of)); count++, later = value) {
        squares += squared(later - value);
    }
    return sqrtf(squares / (float)count + FLOOR);
}

/* The share of the days that the last one equals or exceeds. A range finer than the memory wins half its ties. */
static APART float rank_of(const day_view *view, quantity of, int days, int is_range) {
    day_walk walk;
    begin_walk(&walk, view);
    float value = next_value(&walk, of);
    const int32_t now = steps_in(value, STEPS_A_UNIT);
    const int is_finer = is_range && !(is_whole_steps(walk.tmax_c) && is_whole_steps(walk.tmin_c));
    const uint32_t now_bits = range_bits(walk.tmax_c, walk.tmin_c);
    int count = 1, halves = 1;
    for (; count < days && !isnan(value = next_value(&walk, of)); count++) {
        const int32_t steps = steps_in(value, STEPS_A_UNIT);
        if (steps == now && is_finer) halves++;
        else if (steps == now && is_range) halves += (now_bits - range_bits(walk.tmax_c, walk.tmin_c)) >> 31 ? 0 : 2;
        else if (steps <= now) halves += 2;
    }
    return (float)halves / (float)(2 * count);
}

/* Of a quantity between -128 and 128. Each walk finds the sixteenth of what is left in which the percentile lies. */
static APART float percentile_of(const day_view *view, quantity of, int days, int percent) {
    int32_t low = INT32_C(-128) * STEPS_A_UNIT;
    for (int shift = STEPS_A_UNIT > 256 ? 16 : STEPS_A_UNIT > 16 ? 12 : 8; shift >= 0; shift -= 4) {
        int in_part[16] = {0}, count = 0, part = 0;
        float value;
        day_walk walk;
        for (begin_walk(&walk, view); count < days && !isnan(value = next_value(&walk, of)); count++) {
            const int32_t above = steps_in(value, STEPS_A_UNIT) - low, its_part = above < 0 ? 0 : above >> shift;
            in_part[its_part < 15 ? its_part : 15]++;
        }
        int32_t to_pass = (int32_t)count * percent / 101;
        while (part < 15 && (to_pass -= in_part[part]) >= 0) part++;
        low += (int32_t)part << shift;
    }
    return (float)low / STEPS_A_UNIT;
}

static float highest(const float *values, int count) {
    float found = values[0];
    for (int i = 1; i < count; i++) found = fmaxf(found, values[i]);
    return found;
}

static float lowest(const float *values, int count) {
    float found = values[0];
    for (int i = 1; i < count; i++) found = fminf(found, values[i]);
    return found;
}

/* A series between its points, and level beyond its ends. */
static float between(const float *values, int count, float place) {
    if (!(place > 0.0f)) return values[0];
    if (place >= (float)(count - 1)) return values[count - 1];
    const int whole = (int)place;
    return values[whole] + (values[whole + 1] - values[whole]) * (place - (float)whole);
}

/* The smallest change that is not zero, from 0.1 to 1: how coarsely a logger rounds. */
static float finest_step(const float *steps, int count) {
    float finest = 1.0f;
    for (int i = 0; i < count; i++) {
        if (steps[i] != 0.0f) finest = fminf(finest, fabsf(steps[i]));
    }
    return fmaxf(finest, 0.1f);
}

static int within_day(int hour) {
    return hour < 0 ? 0 : hour > 23 ? 23 : hour;
}
