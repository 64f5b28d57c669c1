/* A logger that makes the calls which it reads, and writes each answer. __init__.py has the same two layouts. */
#include "replay.h"
#include "softpyra.h"

enum { DAY, READING, DAMAGE };

typedef struct {
    int16_t year;
    int8_t month, day, hour, minute, second, kind;
    float temp_c, tmax_c, tmin_c, rain_mm, rh_pct, sunshine_h, wind_m_s;
} call;

typedef struct {
    int32_t returned, is_valid;
    uint32_t instructions, stack_bytes;
    softpyra_result result;
} answer;

static softpyra_state state;

int main(void) {
    static call in;
    static union { answer fields; uint8_t padded[52]; } out;
    softpyra_init(&state);
    while (board_read(&in, sizeof in)) {
        out.fields.returned = in.kind == DAY;
        board_start_measuring();
        if (in.kind == DAY) {
            out.fields.result = softpyra_day_with_sunshine(&state, in.year, in.month, in.day, in.tmax_c, in.tmin_c,
                                                           in.rain_mm, in.rh_pct, in.sunshine_h);
        }
#if SOFTPYRA_HAS_READINGS
        if (in.kind == READING) {
            out.fields.returned = softpyra_reading_with_extremes(
                &state, in.year, in.month, in.day, in.hour, in.minute, in.second, in.temp_c, in.tmax_c, in.tmin_c,
                in.rain_mm, in.rh_pct, in.wind_m_s, &out.fields.result);
        }
#endif
        board_stop_measuring(&out.fields.instructions, &out.fields.stack_bytes);
        if (in.kind == DAMAGE) ((uint8_t *)&state)[(size_t)in.temp_c % sizeof state] ^= (uint8_t)(1 << in.second);
        out.fields.is_valid = out.fields.returned == 1 || in.kind == DAMAGE ? softpyra_is_valid(&state) : -1;
        board_write(&out, sizeof out);
    }
    return 0;
}
