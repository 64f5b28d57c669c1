/* Readings in, and a day out at midnight, as core/periods/__init__.py does it for readings that come in order. */

#define FIRST_OF_1970 INT32_C(719163)

/* The open day has a checksum of its own, so that a reading need not go through the whole year. */
static uint32_t open_day_checksum(const softpyra_state *state) {
    return checksum_of(&state->open_day, &state->open_day + 1);
}

static int has_whole_open_day(const softpyra_state *state) {
    return state->version == SOFTPYRA_STATE_VERSION && state->open_day_checksum == open_day_checksum(state);
}

int softpyra_is_valid(const softpyra_state *state) {
    return has_whole_memory(state) && has_whole_open_day(state);
}

static void clear_hours(softpyra_open_day *open) {
    for (int field = 0; field < HOUR_FIELDS; field++) set_unknown(open->hours[field], 24);
    open->day_rain.mm = 0.0f, open->day_rain.bits = 0;
    open->flags = 0;
}

static void start_open_day(softpyra_state *state) {
    softpyra_open_day *open = &state->open_day;
    clear(open, open + 1);
    clear_hours(open);
    open->hour_rain.mm = open->checks.dropout_c = NAN;
    open->checks.finest_step_c = 1.0f;
    state->open_day_checksum = open_day_checksum(state);
}

/* Closes what is left of a day, which is counted from 1970, and answers for it. */
static APART void close_day(softpyra_state *state, uint32_t number, softpyra_result *finished) {
    const int32_t date = (int32_t)number + FIRST_OF_1970;
    int year = 1970, month = 1;
    while (date_of(year + 1, 1, 1) <= date) year++;
    while (date_of(year, month + 1, 1) <= date) month++;
    const int day = (int)(date - date_of(year, month, 0));
    day_view view;
    day_hours hours;
    while (state->open_day.open_hour < (number + 1) * 24) close_hour(&state->open_day);
    begin_result(finished, year, month, day);
    begin_view(&view, state, year, month, day);
    sum_up_day(&state->open_day, &view, &hours);
    answer_day(state, &view, finished);
    clear_hours(&state->open_day);
}

/* Closes the hours before this one, and says whether that ended a day. Days with no reading are remembered as such. */
static int close_until(softpyra_state *state, uint32_t hour, softpyra_result *finished) {
    softpyra_open_day *open = &state->open_day;
    const int ends_day = hour / 24 > open->open_hour / 24 && open->newest_s > open->open_hour / 24 * DAY_S;
    if (ends_day) close_day(state, open->open_hour / 24, finished);
    if (hour / 24 > open->open_hour / 24 && hour - open->open_hour <= MAX_EMPTY_DAYS * 24) {
        softpyra_result empty;
        while (open->open_hour && open->open_hour / 24 < hour / 24) close_day(state, open->open_hour / 24, &empty);
    }
    if (open->open_hour / 24 != hour / 24) open->open_hour = hour / 24 * 24;
    while (open->open_hour < hour) close_hour(open);
    return ends_day;
}

static void take_mean(softpyra_sensor *sensor, softpyra_minute *minutes, uint32_t end_s, float value) {
    const softpyra_minute reading = {end_s, value, NAN, NAN};
    if (!isnan(value)) add_minute(sensor, minutes, reading, span_of(sensor, end_s));
}

static void take_rain(softpyra_open_day *open, uint32_t end_s, float rain_mm) {
    if (isnan(rain_mm)) return;
    span_of(&open->gauge, end_s);
    if (rain_mm > most_rain_mm(open->gauge.pace_s ? (float)open->gauge.pace_s : HOUR_S)) return;
    add_rain(&open->hour_rain, rain_mm, rain_mm > 0.0f ? bits_as_read(steps_in(rain_mm, STEPS_A_UNIT)) : 0);
}

int softpyra_reading_with_extremes(softpyra_state *state, int year, int month, int day, int hour, int minute,
                                   int second, float temp_c, float tmax_c, float tmin_c, float rain_mm, float rh_pct,
                                   float wind_m_s, softpyra_result *finished) {
    softpyra_open_day *open = &state->open_day;
    const int is_time = hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second < 60;
    if (year < 1971 || year > 2099 || !is_date(year, month, day)) return -1;
    if (!is_time && !(hour == 24 && !minute && !second)) return -1;
    const uint32_t hours = (uint32_t)(date_of(year, month, day) - FIRST_OF_1970) * 24 + (uint32_t)hour;
    const uint32_t end_s = hours * HOUR_S + (uint32_t)(minute * MINUTE_S + second);
    if (!has_whole_open_day(state)) {
        if (has_whole_memory(state)) start_open_day(state);
        else softpyra_init(state);
        open->flags = SOFTPYRA_STATE_RESET;
    }
    if (end_s + DAY_S < open->newest_s) start_open_day(state);
    if (end_s <= open->newest_s) return -1;

    int has_finished = close_until(state, period_of(end_s, HOUR_S), finished);
    softpyra_minute reading = {end_s, if_within(temp_c, LOWEST_TEMP_C, HIGHEST_TEMP_C),
                               if_within(tmax_c, LOWEST_TMAX_C, HIGHEST_TMAX_C),
                               if_within(tmin_c, LOWEST_TMIN_C, HIGHEST_TMIN_C)};
    if (isnan(reading.value)) { /* extremes that come alone have their middle as the temperature */
        reading.value = (fmaxf(reading.highest, reading.lowest) + fminf(reading.highest, reading.lowest)) / 2.0f;
    }
    if (!isnan(reading.value)) take_temperature(open, reading);
    take_rain(open, end_s, if_within(rain_mm, LOWEST_RAIN_MM, HIGHEST_RAIN_MM));
    take_mean(&open->hygrometer, open->rh_pct, end_s, if_within(rh_pct, LOWEST_RH_PCT, HIGHEST_RH_PCT));
    take_mean(&open->anemometer, open->winds_m_s, end_s, if_within(wind_m_s, LOWEST_WIND_M_S, HIGHEST_WIND_M_S));
    open->newest_s = end_s;
    if (!has_finished && end_s % DAY_S == 0) has_finished = close_until(state, end_s / HOUR_S, finished);
    state->open_day_checksum = open_day_checksum(state);
    return has_finished;
}

int softpyra_reading(softpyra_state *state, int year, int month, int day, int hour, int minute, int second,
                     float temp_c, float rain_mm, float rh_pct, float wind_m_s, softpyra_result *finished) {
    return softpyra_reading_with_extremes(state, year, month, day, hour, minute, second, temp_c, NAN, NAN, rain_mm,
                                          rh_pct, wind_m_s, finished);
}
