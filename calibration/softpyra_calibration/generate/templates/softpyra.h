/* softpyra: a day's solar radiation from a station's thermometer.
 *
 * $banner
 *
 * A day is answered by the first of these rungs that has its inputs:
$ladder
 *
 * Not covered: $never_covered.
 * An unknown input or result is NAN. Dates and times are in the station's standard time.
 */
#ifndef SOFTPYRA_H
#define SOFTPYRA_H

#include <math.h>
#include <stdint.h>

#define SOFTPYRA_COEFFICIENTS "$checksum"
#define SOFTPYRA_HAS_READINGS $has_readings
#define SOFTPYRA_MEMORY_BYTES $memory_bytes
#define SOFTPYRA_STATE_VERSION $state_version /* changes with the state's layout, not with a new calibration */

/* The bits of a result's flags. */
$flags

typedef struct {
    float h0_mj_m2;              /* above the air */
    float estimated_mj_m2;       /* on level ground */
    float low_mj_m2, high_mj_m2; /* nine days in ten lie between these */
    float tmax_c, tmin_c;
    uint32_t flags;
    int16_t year;
    uint8_t month, day;
    uint8_t rung; /* which one answered, or 0 */
} softpyra_result;

#if SOFTPYRA_HAS_READINGS
/* These are parts of the state, and nothing outside softpyra.c needs to look into them. Times count from 1970. */
typedef struct {
    uint32_t end_s;
    float value, highest, lowest;
} softpyra_minute;

typedef struct {
    uint32_t last_s, pace_s, paced_at_s, pauses_s[5], pause_count;
    uint32_t minute_count, minute_span_s; /* of its kept minutes, and what the last of them covers */
} softpyra_sensor;

typedef struct {
    uint32_t good_s, level_since_s, suspect_since_s, suspect_last_s, suspect_count, flat_hours;
    float good_c, level_jump_c, suspect_c, dropout_c, finest_step_c, flat_c;
    softpyra_minute unconfirmed;
} softpyra_checks;

typedef struct {
    float mm;
    uint32_t bits;
} softpyra_rain;

typedef struct {
    uint32_t newest_s, open_hour, flags;
    softpyra_sensor thermometer, gauge, hygrometer, anemometer;
    softpyra_checks checks;
    softpyra_minute temps_c[4 * 60 + 62], rh_pct[12 + 60], winds_m_s[60];
    softpyra_rain hour_rain, day_rain;
    float hours[14][24];
} softpyra_open_day;
#endif

/* All that is remembered. It holds no pointer, so its bytes may be saved and loaded as they are. */
typedef struct {
    uint32_t checksum, version;
#if SOFTPYRA_MEMORY_BYTES
    uint8_t slot_count[2], slots[SOFTPYRA_MEMORY_BYTES];
#endif
#if SOFTPYRA_HAS_READINGS
    uint32_t open_day_checksum;
    softpyra_open_day open_day;
#endif
} softpyra_state;

#ifdef __cplusplus
extern "C" {
#endif

/* Starts with no memory but that of site.json. */
void softpyra_init(softpyra_state *state);

/* Whether a state that was loaded is whole and of this version. The calls below start again from one that is not. */
int softpyra_is_valid(const softpyra_state *state);

/* One day, from after 00:00 to 24:00. A date that was given before is replaced. */
softpyra_result softpyra_day(softpyra_state *state, int year, int month, int day,
                             float tmax_c, float tmin_c, float rain_mm, float rh_pct);

/* The same, for a station that also records hours of sunshine. */
softpyra_result softpyra_day_with_sunshine(softpyra_state *state, int year, int month, int day,
                                           float tmax_c, float tmin_c, float rain_mm, float rh_pct, float sunshine_h);

#if SOFTPYRA_HAS_READINGS
/* One reading, with the rain since the one before. Readings come in order, between 1971 and 2099.
 * Returns 1 when it has ended a day, which is then in `finished`; -1 when it was ignored, because its time is
 * impossible or not later than the last; and otherwise 0. A clock that is set back by over a day starts a new day. */
int softpyra_reading(softpyra_state *state, int year, int month, int day, int hour, int minute, int second,
                     float temp_c, float rain_mm, float rh_pct, float wind_m_s, softpyra_result *finished);

/* The same, for a logger that also has the highest and lowest temperature since the reading before. */
int softpyra_reading_with_extremes(softpyra_state *state, int year, int month, int day, int hour, int minute,
                                   int second, float temp_c, float tmax_c, float tmin_c, float rain_mm, float rh_pct,
                                   float wind_m_s, softpyra_result *finished);
#endif

#ifdef __cplusplus
}
#endif

#endif
