/* The remembered days, as core/memory.py and models/recollection.py keep them. memory.py lays out a slot. */

static uint32_t memory_checksum(const softpyra_state *state) {
    return checksum_of(&state->version, state->slots + SOFTPYRA_MEMORY_BYTES);
}

static uint32_t get_bits(const uint8_t *bytes, int is_in_flash, int slot, int start, int count) {
    const int32_t first = (int32_t)slot * SLOT_BITS + start;
    const int skipped = (int)(first & 7);
    uint32_t bits = 0;
    bytes += first >> 3;
    for (int i = (skipped + count - 1) >> 3; i >= 0; i--) {
        bits = bits << 8 | (is_in_flash ? FLASH_BYTE(bytes + i) : bytes[i]);
    }
    return bits >> skipped & (((uint32_t)1 << count) - 1);
}

static void set_bits(softpyra_state *state, int slot, int start, int count, uint32_t bits) {
    const int32_t first = (int32_t)slot * SLOT_BITS + start;
    uint32_t mask = (((uint32_t)1 << count) - 1) << (first & 7);
    bits <<= first & 7;
    for (uint8_t *byte = state->slots + (first >> 3); mask; mask >>= 8, bits >>= 8, byte++) {
        *byte = (uint8_t)((*byte & ~mask) | (bits & mask));
    }
}

static int slots_used(const softpyra_state *state) {
    return state->slot_count[0] | state->slot_count[1] << 8;
}

/* Slots run from the newest day to the oldest. One with its first bit set holds the date of the slot after it;
 * any other holds the day before that of the slot before it. So a gap, or a wrong date, costs only a slot.
 * This gives the date that a slot holds, or 0 if it holds a day. */
static int32_t date_in(const softpyra_state *state, int slot) {
    return get_bits(state->slots, 0, slot, 0, 1) ? (int32_t)get_bits(state->slots, 0, slot, 1, DATE_BITS) : 0;
}

static void set_date(softpyra_state *state, int slot, int32_t date) {
    set_bits(state, slot, 0, DATE_BITS + 1, (uint32_t)date << 1 | 1);
}

static void copy_slot(softpyra_state *state, int to, int from) {
    for (int start = 0; start < SLOT_BITS; start += 24) {
        const int count = SLOT_BITS - start < 24 ? SLOT_BITS - start : 24;
        set_bits(state, to, start, count, get_bits(state->slots, 0, from, start, count));
    }
}

static void pack(softpyra_state *state, int slot, int start, int count, int32_t low, int steps_a_unit, float value) {
    const int32_t code = isnan(value) ? 0 : steps_in(value, steps_a_unit) - low + 1, most = ((int32_t)1 << count) - 1;
    set_bits(state, slot, start, count, (uint32_t)(code < most ? code : most));
}

/* A place among the slots. */
typedef struct {
    int slot;
    int32_t date;
} slot_cursor;

/* Moves on to the newest day that is no later than a date. If there is none, it stops at the date before the oldest. */
static void seek(const softpyra_state *state, slot_cursor *cursor, int32_t date) {
    for (; cursor->slot < slots_used(state); cursor->slot++) {
        const int32_t stated = date_in(state, cursor->slot);
        if (!stated && cursor->date <= date) return;
        cursor->date = stated ? stated : cursor->date - 1;
    }
}

/* Drops the dates that say nothing new. */
static void tidy(softpyra_state *state, int count) {
    int kept = 0;
    int32_t expected = 0;
    for (int slot = 0; slot < count; slot++) {
        const int32_t stated = date_in(state, slot);
        if (stated && (stated == expected || slot + 1 == count || date_in(state, slot + 1))) continue;
        expected = stated ? stated : expected - 1;
        copy_slot(state, kept++, slot);
    }
    state->slot_count[0] = (uint8_t)kept, state->slot_count[1] = (uint8_t)(kept >> 8);
}

/* A new day goes in between its own date and that of the day below it, and the oldest days make room. */
static APART void remember(softpyra_state *state, const day_view *view) {
    slot_cursor cursor = {0, 0};
    seek(state, &cursor, view->date);
    int slot = cursor.slot, count = slots_used(state);
    if (slot == count || cursor.date != view->date) {
        if (slot + 3 > SLOTS || view->date >> DATE_BITS) return;
        count = count + 3 < SLOTS ? count + 3 : SLOTS;
        for (int to = count - 1; to >= slot + 3; to--) copy_slot(state, to, to - 3);
        set_date(state, slot, view->date);
        set_date(state, slot + 2, cursor.date > 0 ? cursor.date : 1);
        slot++;
    }
    set_bits(state, slot, 0, 1, 0);
    pack_day(state, slot, view);
    tidy(state, count);
}

/* The slot of RECALLED for a date, or -1. Between the history's end and the logger's start, the same season of an
 * earlier year stands in. The eve of its start stays empty, so that no change from yesterday is made up. */
static int recalled_slot(int32_t date, int32_t first_own) {
    if (date > LAST_RECALLED) {
        if (date < first_own - MEMORY_DAYS || date >= first_own - 1) return -1;
        const int32_t years = (date - LAST_RECALLED - 1) * 400 / 146097 + 1; /* 400 years have 146097 days */
        date -= (years * 146097 + 200) / 400;
    }
    return date <= LAST_RECALLED && LAST_RECALLED - date < RECALLED_DAYS ? (int)(LAST_RECALLED - date) : -1;
}

/* A walk back from a day through the year before it. */
typedef struct {
    const day_view *view;
    int32_t date, first_own;
    slot_cursor own;
    int recalled; /* the slot of RECALLED that it has reached, or -1 on a day of the logger's own */
    float tmax_c, tmin_c;
} day_walk;

static int is_today(const day_walk *walk) {
    return walk->date == walk->view->date;
}

static float unpacked(const day_walk *walk, int start, int count, int32_t low, int steps_a_unit) {
    const uint32_t steps = walk->recalled < 0 ? get_bits(walk->view->state->slots, 0, walk->own.slot, start, count)
                                              : get_bits(RECALLED, 1, walk->recalled, start, count);
    return steps ? (float)((int32_t)steps - 1 + low) / (float)steps_a_unit : NAN;
}

static void begin_walk(day_walk *walk, const day_view *view) {
    walk->view = view;
    walk->date = view->date + 1;
    walk->first_own = 0;
    walk->own.slot = 0, walk->own.date = 0;
}

/* Stand-ins need the logger's first date, which is found only when a walk meets a gap. */
static int32_t first_own_date(day_walk *walk) {
    if (!walk->first_own) {
        slot_cursor oldest = walk->own;
        seek(walk->view->state, &oldest, 0);
        walk->first_own = oldest.date < walk->view->date ? oldest.date + 1 : walk->view->date;
    }
    return walk->first_own;
}

/* Steps to the next older day that has its extremes. Returns 0 at the year's end. */
static int step_back(day_walk *walk) {
    const softpyra_state *state = walk->view->state;
    while (--walk->date >= walk->view->date - MEMORY_DAYS) {
        seek(state, &walk->own, walk->date);
        const int is_own = is_today(walk) || (walk->own.slot < slots_used(state) && walk->own.date == walk->date);
        walk->recalled = is_own || !RECALLED_DAYS ? -1 : recalled_slot(walk->date, first_own_date(walk));
        if (!is_own && walk->recalled < 0) continue;
        walk->tmin_c = remembered_tmin_c(walk);
        walk->tmax_c = walk->tmin_c + remembered_range_c(walk);
        if (!isnan(walk->tmin_c)) return 1;
    }
    return 0;
}
