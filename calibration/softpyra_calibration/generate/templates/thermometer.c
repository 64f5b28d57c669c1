/* A sensor's pace and minutes, and the thermometer's checks: core/periods/inbox.py, series.py and thermometer.py. */

/* A stamp ends its interval, so 13:00 is in the hour from 12:00. */
static uint32_t period_of(uint32_t end_s, uint32_t length_s) {
    return (end_s - 1) / length_s;
}

/* The pace is the quickest of the last day, so that lost readings cannot pass for a slower logger. */
static void learn_pace(softpyra_sensor *sensor, uint32_t end_s, uint32_t pause_s) {
    for (int i = 4; i > 0; i--) sensor->pauses_s[i] = sensor->pauses_s[i - 1];
    sensor->pauses_s[0] = pause_s;
    sensor->pause_count += sensor->pause_count < 5;
    uint32_t usual_s = UINT32_MAX;
    for (uint32_t i = 0; i < sensor->pause_count; i++) {
        uint32_t reached = 0;
        for (uint32_t j = 0; j < sensor->pause_count; j++) reached += sensor->pauses_s[j] <= sensor->pauses_s[i];
        if (2 * reached >= sensor->pause_count && sensor->pauses_s[i] < usual_s) usual_s = sensor->pauses_s[i];
    }
    if (usual_s <= sensor->pace_s || end_s - sensor->paced_at_s > DAY_S) {
        sensor->pace_s = usual_s, sensor->paced_at_s = end_s;
    }
}

/* Notes a reading's time, and gives the seconds that it covers. */
static uint32_t span_of(softpyra_sensor *sensor, uint32_t end_s) {
    const uint32_t pause_s = end_s - sensor->last_s;
    sensor->last_s = end_s;
    if (pause_s == end_s) return 1;
    const float pause = (float)pause_s;
    const int repeats = sensor->pause_count && fabsf(pause - (float)sensor->pauses_s[0]) <= 0.1f * pause;
    learn_pace(sensor, end_s, pause_s);
    const float ever = repeats ? LONGEST_SPAN_S : SLACK * HOUR_S;
    const float longest = fminf(SLACK * fmaxf((float)sensor->pace_s, MINUTE_S), ever);
    if (pause <= longest || (repeats && pause_s <= HOUR_S)) return pause_s;
    return sensor->pace_s < HOUR_S ? sensor->pace_s : HOUR_S;
}

/* Readings that end in one minute become one. */
static void add_minute(softpyra_sensor *sensor, softpyra_minute *minutes, softpyra_minute reading, uint32_t span_s) {
    const softpyra_minute *last = sensor->minute_count ? &minutes[sensor->minute_count - 1] : 0;
    if (last && period_of(last->end_s, MINUTE_S) == period_of(reading.end_s, MINUTE_S)) {
        const float share = (float)span_s / (float)(sensor->minute_span_s + span_s);
        reading.value = last->value + (reading.value - last->value) * share;
        reading.highest = fmaxf(reading.highest, last->highest);
        reading.lowest = fminf(reading.lowest, last->lowest);
        span_s += sensor->minute_span_s;
        sensor->minute_count--;
    }
    minutes[sensor->minute_count++] = reading;
    sensor->minute_span_s = span_s;
}

static void keep_last(softpyra_sensor *sensor, softpyra_minute *minutes, uint32_t count) {
    if (sensor->minute_count <= count) return;
    for (uint32_t i = 0; i < count; i++) minutes[i] = minutes[sensor->minute_count - count + i];
    sensor->minute_count = count;
}

static void keep_temperature(softpyra_open_day *open, softpyra_minute reading, uint32_t span_s) {
    softpyra_checks *checks = &open->checks;
    checks->good_s = reading.end_s, checks->good_c = reading.value;
    checks->suspect_count = 0, checks->dropout_c = NAN;
    if (span_s < MINUTE_S) { /* the minute's mean would lose it */
        if (isnan(reading.highest)) reading.highest = reading.value;
        if (isnan(reading.lowest)) reading.lowest = reading.value;
    }
    add_minute(&open->thermometer, open->temps_c, reading, span_s);
}

/* A reading's own extreme can hold a spike that its mean does not. */
static float without_spike(softpyra_open_day *open, float extreme_c, float temp_c, uint32_t span_s) {
    const float seconds = fmaxf((float)span_s, NEW_LEVEL_S), step_c = fabsf(extreme_c - temp_c);
    if (!(step_c > CALM_C)) return extreme_c;
    if (step_c <= jump_limit_c(seconds) && !is_dropout(extreme_c, temp_c, seconds)) return extreme_c;
    open->flags |= SOFTPYRA_SPIKE_REMOVED;
    return NAN;
}

/* With nothing to compare it with, a reading waits for the next. Says whether this one bears it out. */
static int confirms(softpyra_open_day *open, softpyra_minute reading, uint32_t span_s) {
    softpyra_checks *checks = &open->checks;
    const softpyra_minute first = checks->unconfirmed;
    checks->unconfirmed = reading;
    if (reading.end_s - first.end_s > FORGET_S) return 0;
    const float pause_s = (float)(reading.end_s - first.end_s), temp_c = reading.value;
    const int is_broken = temp_c == first.value && temp_c != 0.0f && is_near_fault_value(temp_c, EXACTLY_C);
    if (is_broken || fabsf(temp_c - first.value) > jump_limit_c(pause_s) || is_dropout(first.value, temp_c, pause_s)) {
        open->flags |= SOFTPYRA_SPIKE_REMOVED;
        return 0;
    }
    checks->unconfirmed.end_s = 0;
    checks->level_since_s = first.end_s, checks->level_jump_c = 0.0f;
    keep_temperature(open, first, span_s);
    revise_hours(open, first.end_s, first.end_s);
    return 1;
}

/* A jump that is undone by another was a fault after all, and so were the readings between the two. */
static void take_back_level(softpyra_open_day *open) {
    const uint32_t first_s = open->checks.level_since_s, last_s = open->checks.good_s;
    uint32_t *count = &open->thermometer.minute_count;
    while (*count && open->temps_c[*count - 1].end_s >= first_s) --*count;
    if (revise_hours(open, first_s, last_s) && first_s < last_s) open->flags |= SOFTPYRA_SPIKE_REMOVED;
}

/* Whether a reading can follow the last good one. Time alone never excuses a jump. */
static int accepts(softpyra_open_day *open, uint32_t end_s, float temp_c) {
    softpyra_checks *checks = &open->checks;
    const float jump_c = temp_c - checks->good_c, pause_s = (float)(end_s - checks->good_s);
    if (temp_c == checks->dropout_c) return 0;
    if (!(checks->suspect_count && fabsf(temp_c - checks->suspect_c) < fminf(SAME_LEVEL_C, fabsf(jump_c)))) {
        if (fabsf(jump_c) <= jump_limit_c(pause_s)) {
            checks->dropout_c = is_dropout(temp_c, checks->good_c, pause_s) ? temp_c : NAN;
            return isnan(checks->dropout_c);
        }
        checks->suspect_since_s = end_s, checks->suspect_count = 0;
    }
    checks->suspect_count++;
    checks->suspect_c += (temp_c - checks->suspect_c) / fminf((float)checks->suspect_count, 5.0f);
    checks->suspect_last_s = end_s;
    const int is_brief = checks->good_s - checks->level_since_s < LONGEST_EXCURSION_S;
    const int began_broken = checks->level_jump_c == 0.0f && is_near_fault_value(checks->good_c, NEAR_FAULT_C);
    const int was_false = is_brief && (jump_c * checks->level_jump_c < 0.0f || began_broken);
    const uint32_t needed_s = was_false || fabsf(jump_c) <= MAX_JUMP_C ? NEW_LEVEL_S : FORGET_S;
    const int has_lasted = checks->suspect_count >= NEW_LEVEL_READINGS && end_s - checks->suspect_since_s >= needed_s;
    if (!has_lasted || is_near_fault_value(checks->suspect_c, NEAR_FAULT_C)) return 0;
    if (was_false) take_back_level(open);
    checks->level_since_s = was_false ? 0 : end_s;
    checks->level_jump_c = was_false ? 0.0f : jump_c;
    return 1;
}

static void take_temperature(softpyra_open_day *open, softpyra_minute reading) {
    softpyra_checks *checks = &open->checks;
    const uint32_t end_s = reading.end_s, span_s = span_of(&open->thermometer, end_s);
    reading.highest = without_spike(open, reading.highest, reading.value, span_s);
    reading.lowest = without_spike(open, reading.lowest, reading.value, span_s);
    const int knows_level = end_s - checks->good_s <= FORGET_S || end_s - checks->suspect_last_s <= FORGET_S;
    if (!knows_level && !confirms(open, reading, span_s)) return;
    const float step_c = fabsf(reading.value - checks->good_c);
    if ((step_c > CALM_C || !isnan(checks->dropout_c)) && !accepts(open, end_s, reading.value)) {
        open->flags |= SOFTPYRA_SPIKE_REMOVED;
        return;
    }
    if (step_c > 0.0f && step_c < checks->finest_step_c) checks->finest_step_c = step_c;
    keep_temperature(open, reading, span_s);
}

/* Takes an hour's extremes. Returns for how many hours the thermometer has been stuck, or 0. */
static uint32_t stuck_hours(softpyra_checks *checks, float high_c, float low_c) {
    if (high_c != low_c) {
        checks->flat_hours = 0;
    } else {
        checks->flat_hours = high_c == checks->flat_c ? checks->flat_hours + 1 : 1;
        checks->flat_c = high_c;
    }
    const uint32_t limit = checks->finest_step_c < COARSE_STEP_C ? STUCK_HOURS : STUCK_HOURS_COARSE;
    return checks->flat_hours >= limit ? checks->flat_hours : 0;
}
