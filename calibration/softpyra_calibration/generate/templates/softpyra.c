/* softpyra: a day's solar radiation from a station's thermometer. softpyra.h says how to call it.
 *
 * $banner
 */
#include "softpyra.h"

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "softpyra marks what is unknown with NAN. Compile it without -ffast-math and -Ofast."
#endif

/* An AVR would copy constants into its RAM, and its library has no asinh. */
#ifdef __AVR__
#include <avr/pgmspace.h>
#define IN_FLASH PROGMEM
#define FLASH_BYTE(address) pgm_read_byte(address)
#define FLASH_FLOAT(address) pgm_read_float(address)
#define asinhf avr_asinh
static __attribute__((unused, noinline)) float avr_asinh(float x) {
    return copysign(log(fabs(x) + sqrt(x * x + 1)), x);
}
#else
#define IN_FLASH
#define FLASH_BYTE(address) (*(address))
#define FLASH_FLOAT(address) (*(address))
#endif

/* Functions that are kept apart use the same stack in turn. */
#ifdef __GNUC__
#define APART __attribute__((noinline))
#else
#define APART
#endif

$definitions
