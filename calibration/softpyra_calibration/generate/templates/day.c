/* A day, from its inputs to its result, as core/recorder.py and core/estimator.py do it. */

typedef struct {
    float h0_mj_m2, day_length_h;
} day_sun;

/* All that a model may know of a day. */
typedef struct {
    const softpyra_state *state;
    int32_t date;
    float day_of_year;
    float tmax_c, tmin_c, rain_mm, rh_pct, sunshine_h, wind_m_s;
    uint32_t flags;
    day_sun sun, fitted_sun; /* the second is by the formula that the equations were fitted with */
} day_view;

static int has_temperature(const day_view *view) {
    return !isnan(view->tmax_c);
}

static int has_rain(const day_view *view) {
    return !isnan(view->rain_mm);
}

static int has_humidity(const day_view *view) {
    return !isnan(view->rh_pct);
}

static int has_sunshine(const day_view *view) {
    return !isnan(view->sunshine_h);
}

static void remember(softpyra_state *state, const day_view *view) {
    (void)state, (void)view; /* equations need no memory */
}

static void clear_details(day_view *view) {
    (void)view;
}

static void begin_view(day_view *view, const softpyra_state *state, int year, int month, int day) {
    view->state = state;
    view->date = date_of(year, month, day);
    view->day_of_year = (float)(view->date - date_of(year, 1, 0));
    view->tmax_c = view->tmin_c = view->rain_mm = view->rh_pct = view->sunshine_h = view->wind_m_s = NAN;
    view->flags = 0;
    clear_details(view);
    find_sun(view);
}

static void begin_result(softpyra_result *result, int year, int month, int day) {
    result->h0_mj_m2 = result->estimated_mj_m2 = result->low_mj_m2 = result->high_mj_m2 = NAN;
    result->tmax_c = result->tmin_c = NAN;
    result->flags = 0;
    result->year = (int16_t)year, result->month = (uint8_t)month, result->day = (uint8_t)day;
    result->rung = 0;
}

/* A rung has its inputs, so it is not for want of them if there is no answer. */
static int begin_rung(softpyra_result *result) {
    result->estimated_mj_m2 = result->low_mj_m2 = result->high_mj_m2 = 0.0f;
    result->flags = SOFTPYRA_OUTSIDE_DOMAIN;
    return 1;
}

static void answer_day(softpyra_state *state, day_view *view, softpyra_result *result) {
    if (!has_whole_memory(state)) {
        softpyra_init(state);
        view->flags |= SOFTPYRA_STATE_RESET;
    }
    result->h0_mj_m2 = view->fitted_sun.h0_mj_m2;
    result->tmax_c = if_within(view->tmax_c, LOWEST_TMAX_C, HIGHEST_TMAX_C);
    result->tmin_c = if_within(view->tmin_c, LOWEST_TMIN_C, HIGHEST_TMIN_C);
    const int is_explained = (view->flags & (SOFTPYRA_STUCK_THERMOMETER | SOFTPYRA_MISSED_EXTREMES)) != 0;
    if ((isnan(view->tmax_c) || isnan(view->tmin_c)) && !is_explained) view->flags |= SOFTPYRA_NO_TEMPERATURE;
    screen(view);
    remember(state, view);
    state->checksum = memory_checksum(state);

    result->flags = SOFTPYRA_MISSING_INPUTS;
    result->rung = climb_ladder(view, result);
    if (result->rung) result->flags = (result->flags & ~SOFTPYRA_OUTSIDE_DOMAIN) | FLAGS_OF_EVERY_ESTIMATE;
    if (!result->rung) result->estimated_mj_m2 = NAN;
    if (!result->rung || !HAS_INTERVAL) result->low_mj_m2 = result->high_mj_m2 = NAN;
    result->flags |= view->flags;
}

softpyra_result softpyra_day_with_sunshine(softpyra_state *state, int year, int month, int day,
                                           float tmax_c, float tmin_c, float rain_mm, float rh_pct, float sunshine_h) {
    softpyra_result result;
    begin_result(&result, year, month, day);
    if (!is_date(year, month, day)) {
        result.flags = SOFTPYRA_INVALID_DATE;
        return result;
    }
    day_view view;
    begin_view(&view, state, year, month, day);
    view.tmax_c = tmax_c, view.tmin_c = tmin_c;
    view.rain_mm = rain_mm, view.rh_pct = rh_pct, view.sunshine_h = sunshine_h;
    answer_day(state, &view, &result);
    return result;
}

softpyra_result softpyra_day(softpyra_state *state, int year, int month, int day,
                             float tmax_c, float tmin_c, float rain_mm, float rh_pct) {
    return softpyra_day_with_sunshine(state, year, month, day, tmax_c, tmin_c, rain_mm, rh_pct, NAN);
}
