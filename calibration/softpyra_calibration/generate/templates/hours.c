/* From minutes to hours, and from hours to a day: core/periods/sensors.py, flutter.py and summaries.py. */

/* The rows of an open day's hours. TMAX_C and TMIN_C are known only where the readings are dense enough. */
typedef enum {
    TEMP_C, LAST_C, TMAX_C, TMIN_C, WARMEST_C, COLDEST_C,
    FLUTTER_QUICK, FLUTTER_MIDDLE, FLUTTER_SLOW, FLUTTER_READINGS, FLUTTER_HUMIDITY,
    RH_PCT, RAIN_MM, WIND_M_S, HOUR_FIELDS
} hour_field;

/* A finished day's hours. `filled` has no gaps, and is turned by TURN_H where the clock is far from the sun. */
typedef struct {
    const float (*given)[24];
    float filled[HOUR_FIELDS][24], known[HOUR_FIELDS];
    float h0_w_m2[24], hour_angle_deg[24];
} day_hours;

/* All that a model may know of a day. */
typedef struct {
    const softpyra_state *state;
    int32_t date;
    float day_of_year;
    float tmax_c, tmin_c, rain_mm, rh_pct, sunshine_h, wind_m_s;
    uint32_t flags;
    day_sun sun, fitted_sun; /* the second is by the formula that the equations were fitted with */
    const day_hours *hours;  /* 0 for a day that was given whole */
    float flutter_quick, flutter_middle, flutter_slow, flutter_humidity;
    float night_flutter_quick, night_flutter_middle, night_flutter_humidity;
} day_view;

static void clear_details(day_view *view) {
    view->hours = 0;
    view->flutter_quick = view->flutter_middle = view->flutter_slow = view->flutter_humidity = NAN;
    view->night_flutter_quick = view->night_flutter_middle = view->night_flutter_humidity = NAN;
}

static int has_wind(const day_view *view) {
    return !isnan(view->wind_m_s);
}

static int has_trace(const day_view *view) {
    return view->hours != 0;
}

static int has_minutes(const day_view *view) {
    return !isnan(view->flutter_quick);
}

/* A sensor's minutes in one hour. Flutter may look back as far as `first`. */
typedef struct {
    const softpyra_minute *first, *start;
    int count;
} minute_run;

static minute_run minutes_in(const softpyra_sensor *sensor, const softpyra_minute *minutes, uint32_t hour) {
    minute_run run = {minutes, minutes, 0};
    for (uint32_t i = 0; i < sensor->minute_count && period_of(minutes[i].end_s, HOUR_S) <= hour; i++) {
        if (i && minutes[i].end_s - minutes[i - 1].end_s > LONGEST_PAUSE_S) run.first = minutes + i;
        if (period_of(minutes[i].end_s, HOUR_S) < hour) run.start++;
        else run.count++;
    }
    return run;
}

/* It adds up whole steps, so that means which are equal in decimals are equal here. */
static float mean_in(minute_run run) {
    int32_t total = 0;
    for (int i = 0; i < run.count; i++) total += steps_in(run.start[i].value, STEPS_A_UNIT);
    return run.count ? (float)total / ((float)run.count * STEPS_A_UNIT) : NAN;
}

/* Where the station would see a change of a last bit from the hour before, the mean gets one too. */
static float mean_temperature_c(const softpyra_open_day *open, uint32_t hour, minute_run run) {
    const minute_run last = minutes_in(&open->thermometer, open->temps_c, hour - 1);
    const float mean_c = mean_in(run);
    return mean_c == mean_in(last) && mean_bits(run) != mean_bits(last) ? mean_c + 1e-5f : mean_c;
}

static float earlier(const softpyra_minute *first, const softpyra_minute *now, int lag) {
    return now - first > lag ? now[-lag].value : first->value;
}

static float flutter_in(minute_run run, float (*bend)(const softpyra_minute *, const softpyra_minute *)) {
    if (run.count < FEWEST_READINGS) return NAN;
    float total = 0.0f;
    for (int i = 0; i < run.count; i++) total += bend(run.first, run.start + i);
    return total / (float)run.count;
}

static void forget_temperature(softpyra_open_day *open, uint32_t hour) {
    for (int field = TEMP_C; field <= FLUTTER_HUMIDITY; field++) open->hours[field][hour % 24] = NAN;
}

static void sum_up_temperature(softpyra_open_day *open, uint32_t hour, float humid_flutter) {
    const minute_run run = minutes_in(&open->thermometer, open->temps_c, hour);
    float(*hours)[24] = open->hours, high_c = NAN, low_c = NAN, warmest_c = NAN, coldest_c = NAN;
    const uint32_t at = hour % 24;
    forget_temperature(open, hour);
    if (!run.count) return;
    for (const softpyra_minute *each = run.start; each < run.start + run.count; each++) {
        high_c = fmaxf(high_c, each->highest), low_c = fminf(low_c, each->lowest);
        warmest_c = fmaxf(warmest_c, each->value), coldest_c = fminf(coldest_c, each->value);
    }
    hours[TEMP_C][at] = mean_temperature_c(open, hour, run);
    hours[LAST_C][at] = run.start[run.count - 1].value;
    hours[WARMEST_C][at] = fmaxf(warmest_c, high_c);
    hours[COLDEST_C][at] = fminf(coldest_c, low_c);
    if (run.count >= READINGS_FOR_OWN_RANGE || !(isnan(high_c) || isnan(low_c))) {
        hours[TMAX_C][at] = hours[WARMEST_C][at], hours[TMIN_C][at] = hours[COLDEST_C][at];
    }
    if (run.count < FEWEST_READINGS) return;
    hours[FLUTTER_QUICK][at] = flutter_in(run, quick_bend);
    hours[FLUTTER_MIDDLE][at] = flutter_in(run, middle_bend);
    hours[FLUTTER_SLOW][at] = flutter_in(run, slow_bend);
    hours[FLUTTER_READINGS][at] = (float)run.count;
    hours[FLUTTER_HUMIDITY][at] = humid_flutter;
}

/* Sums up again those of today's closed hours that hindsight has changed, and says whether there were any. */
static int revise_hours(softpyra_open_day *open, uint32_t first_s, uint32_t last_s) {
    int count = 0;
    for (uint32_t hour = open->open_hour / 24 * 24; hour < open->open_hour; hour++) {
        if (hour < period_of(first_s, HOUR_S) || hour > period_of(last_s, HOUR_S)) continue;
        sum_up_temperature(open, hour, open->hours[FLUTTER_HUMIDITY][hour % 24]);
        count++;
    }
    return count;
}

static void close_hour(softpyra_open_day *open) {
    const uint32_t hour = open->open_hour++, at = hour % 24;
    const minute_run humid = minutes_in(&open->hygrometer, open->rh_pct, hour);
    open->hours[RH_PCT][at] = mean_in(humid);
    open->hours[WIND_M_S][at] = mean_in(minutes_in(&open->anemometer, open->winds_m_s, hour));
    open->hours[RAIN_MM][at] = leaning_rain_mm(open->hour_rain);
    if (open->hour_rain.mm > 0.0f) add_rain(&open->day_rain, open->hour_rain.mm, rain_bits(open->hour_rain));
    open->hour_rain.mm = NAN, open->hour_rain.bits = 0;
    sum_up_temperature(open, hour, flutter_in(humid, humidity_bend));
    if (!isnan(open->hours[TEMP_C][at])) {
        const uint32_t stuck = stuck_hours(&open->checks, open->hours[WARMEST_C][at], open->hours[COLDEST_C][at]);
        for (uint32_t back = 0; back < stuck && back <= at; back++) forget_temperature(open, hour - back);
        if (stuck) open->flags |= SOFTPYRA_STUCK_THERMOMETER;
    }
    /* Each then has room for another hour, and the thermometer also for a reading that waits to be confirmed. */
    keep_last(&open->thermometer, open->temps_c, sizeof open->temps_c / sizeof *open->temps_c - 62);
    keep_last(&open->hygrometer, open->rh_pct, sizeof open->rh_pct / sizeof *open->rh_pct - 60);
    keep_last(&open->anemometer, open->winds_m_s, 0);
}

static int known_in(const float *hours) {
    int count = 0;
    for (int hour = 0; hour < 24; hour++) count += !isnan(hours[hour]);
    return count;
}

/* How many hours lie in a long run without readings, of those whose middle is between two times. */
static int blind_hours(const float *hours, float from_h, float until_h) {
    int count = 0;
    for (int start = 0, stop; start < 24; start = stop + 1) {
        for (stop = start; stop < 24 && isnan(hours[stop]);) stop++;
        for (int hour = start; hour < stop && stop - start >= BLIND_RUN_HOURS; hour++) {
            count += (float)hour + 0.5f >= from_h && (float)hour + 0.5f < until_h;
        }
    }
    return count;
}

/* Whether two hours around dawn, or two of the early afternoon, went unseen. */
static int misses_extremes(const day_view *view, const float *temps_c) {
    const float noon_h = solar_noon_h(view), dawn_h = fmaxf(2.0f, noon_h - fmaxf(8.0f, view->sun.day_length_h) / 2.0f);
    return blind_hours(temps_c, dawn_h - 2.0f, dawn_h + 1.0f) >= 2 || blind_hours(temps_c, noon_h, noon_h + 4.0f) >= 2;
}

/* NAN where too much of the day went unseen. */
static float total_of(const float *hours) {
    float total = 0.0f;
    for (int hour = 0; hour < 24; hour++) total += known_or(hours[hour], 0.0f);
    return blind_hours(hours, 0.0f, 24.0f) <= MOST_BLIND_HOURS ? total : NAN;
}

/* By day it is weighted by the sun's height; by night the darkest hours count. */
static float day_flutter(const float *hours, const float *h0_w_m2, int by_night) {
    float total = 0.0f, weights = 0.0f, darkest_w_m2 = h0_w_m2[0];
    for (int hour = 1; hour < 24; hour++) darkest_w_m2 = fminf(darkest_w_m2, h0_w_m2[hour]);
    for (int hour = 0; hour < 24; hour++) {
        const float at_night = h0_w_m2[hour] < darkest_w_m2 + NIGHT_W_M2 ? 1.0f : 1e-3f;
        const float weight = by_night ? at_night : h0_w_m2[hour] + 1.0f;
        if (!isnan(hours[hour])) total += weight * hours[hour], weights += weight;
    }
    return known_in(hours) >= FEWEST_HOURS ? total / weights : NAN;
}

/* Straight lines across gaps, level at the ends, and zeros where all is missing. */
static void fill_gaps(const float *hours, float *filled) {
    int last = -1;
    for (int hour = 0; hour < 24; hour++) {
        const float value = hours[(hour + TURN_H) % 24];
        filled[hour] = !isnan(value) ? value : last < 0 ? 0.0f : filled[last];
        if (isnan(value)) continue;
        for (int gap = last + 1; gap < hour; gap++) {
            const float share = (float)(gap - last) / (float)(hour - last);
            filled[gap] = last < 0 ? value : filled[last] + (value - filled[last]) * share;
        }
        last = hour;
    }
}

/* A day that missed its extremes has none, since a narrow range would read as cloud. */
static APART void sum_up_day(const softpyra_open_day *open, day_view *view, day_hours *day) {
    const float(*hours)[24] = open->hours;
    for (int hour = 0; hour < 24; hour++) {
        day->h0_w_m2[hour] = hour_h0_w_m2(view, (float)hour + 0.5f, &day->hour_angle_deg[hour]);
        view->tmax_c = fmaxf(view->tmax_c, hours[WARMEST_C][hour]);
        view->tmin_c = fminf(view->tmin_c, hours[COLDEST_C][hour]);
    }
    for (int field = 0; field < HOUR_FIELDS; field++) {
        day->known[field] = (float)known_in(hours[field]);
        fill_gaps(hours[field], day->filled[field]);
    }
    day->given = hours;
    view->hours = day;
    view->flags = open->flags;
    if (day->known[TEMP_C] > 0.0f && day->known[TEMP_C] < 24.0f) {
        view->flags |= misses_extremes(view, hours[TEMP_C]) ? SOFTPYRA_MISSED_EXTREMES : SOFTPYRA_INCOMPLETE_DAY;
    }
    if (view->flags & SOFTPYRA_MISSED_EXTREMES) view->tmax_c = view->tmin_c = NAN;
    view->rain_mm = isnan(total_of(hours[RAIN_MM])) ? NAN : leaning_rain_mm(open->day_rain);
    view->rh_pct = total_of(hours[RH_PCT]) / day->known[RH_PCT];
    view->wind_m_s = total_of(hours[WIND_M_S]) / day->known[WIND_M_S];
    view->flutter_quick = day_flutter(hours[FLUTTER_QUICK], day->h0_w_m2, 0);
    view->flutter_middle = day_flutter(hours[FLUTTER_MIDDLE], day->h0_w_m2, 0);
    view->flutter_slow = day_flutter(hours[FLUTTER_SLOW], day->h0_w_m2, 0);
    view->flutter_humidity = day_flutter(hours[FLUTTER_HUMIDITY], day->h0_w_m2, 0);
    view->night_flutter_quick = day_flutter(hours[FLUTTER_QUICK], day->h0_w_m2, 1);
    view->night_flutter_middle = day_flutter(hours[FLUTTER_MIDDLE], day->h0_w_m2, 1);
    view->night_flutter_humidity = day_flutter(hours[FLUTTER_HUMIDITY], day->h0_w_m2, 1);
}
