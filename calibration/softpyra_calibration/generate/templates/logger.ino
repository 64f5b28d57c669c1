// Reads a thermometer each minute, sleeps in between, and prints a line at 9600 baud after each midnight:
//
//   date=2026-06-21,tmax_c=24.10,tmin_c=9.60,h0_mj_m2=41.71,estimated_mj_m2=25.30,low_mj_m2=18.92,high_mj_m2=...
//
// It needs a DS18B20 in a radiation shield on pin 2 (with three wires, and 4.7 kOhm from data to supply), a DS3231
// clock module on SDA and SCL, and no other library: Wire's buffers would not fit an Uno beside the model.
// It has run on an emulated Uno only.

#include <softpyra.h>

#ifdef WDTCSR  // an AVR like the Uno's
#include <avr/eeprom.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#if RAMEND < 0x900 && (SOFTPYRA_HAS_READINGS || SOFTPYRA_MEMORY_BYTES > 1000)
#error "This model is too large for the board. Run softpyra generate with --small."
#endif
#endif

const uint8_t THERMOMETER_PIN = 2;
const int FEWEST_MINUTES = 23 * 60;  // a day that missed more may lack its extremes, and would read as cloudy

struct Time {
  uint8_t year, month, day, hour, minute;  // the year counts from 2000
};

softpyra_state state;
Time last;

void rest(uint8_t seconds);

// ---- Both buses are open-drain: a pin is either pulled down or let go.

void setLine(uint8_t pin, bool isHigh) {
  pinMode(pin, isHigh ? INPUT : OUTPUT);
  if (!isHigh) digitalWrite(pin, LOW);
}

// ---- The DS18B20. To read a byte, send 0xFF and see which bits it holds down.

uint8_t exchangeWithThermometer(uint8_t bits) {
  for (uint8_t i = 0; i < 8; i++) {
    noInterrupts();
    setLine(THERMOMETER_PIN, LOW);
    if (!(bits & 1)) delayMicroseconds(60);
    setLine(THERMOMETER_PIN, HIGH);
    delayMicroseconds(F_CPU > 20000000 ? 8 : 1);  // a slow board's own calls take long enough
    bits = bits >> 1 | digitalRead(THERMOMETER_PIN) << 7;
    interrupts();
    delayMicroseconds(60);
  }
  return bits;
}

void commandThermometer(uint8_t command) {
  setLine(THERMOMETER_PIN, LOW);
  delayMicroseconds(500);
  setLine(THERMOMETER_PIN, HIGH);
  delayMicroseconds(500);
  exchangeWithThermometer(0xCC);  // whatever its address
  exchangeWithThermometer(command);
}

// NAN if it is unplugged or garbled, or gives the 85 C with which it wakes from a power dip.
float readTemperatureC() {
  commandThermometer(0x44);
  rest(1);
  commandThermometer(0xBE);
  uint8_t bytes[9], crc = 0;
  for (uint8_t &each : bytes) {
    crc ^= each = exchangeWithThermometer(0xFF);
    for (uint8_t i = 0; i < 8; i++) crc = crc >> 1 ^ (crc & 1 ? 0x8C : 0);
  }
  const int16_t sixteenths = bytes[1] << 8 | bytes[0];
  return crc || !bytes[4] || sixteenths == 85 * 16 ? NAN : sixteenths / 16.0f;  // zeros would pass the CRC
}

// ---- The DS3231. It is read in the same way.

void setClockLine(uint8_t pin, bool isHigh) {
  setLine(pin, isHigh);
  delayMicroseconds(5);
}

uint8_t exchangeWithClock(uint8_t bits, bool wantsMore = false) {
  uint16_t heard = 0;
  for (uint8_t i = 0; i < 9; i++, bits <<= 1) {
    setClockLine(SDA, i < 8 ? bits >> 7 : !wantsMore);
    setClockLine(SCL, HIGH);
    heard = heard << 1 | digitalRead(SDA);
    setClockLine(SCL, LOW);
  }
  return heard >> 1;
}

void markClockBus(bool isEnd) {
  setClockLine(SDA, !isEnd);
  setClockLine(SCL, HIGH);
  setClockLine(SDA, isEnd);
  if (!isEnd) setClockLine(SCL, LOW);
}

// Reads or writes all 16 registers.
void transferClock(uint8_t *registers, bool isWrite) {
  markClockBus(false);
  exchangeWithClock(0xD0);
  exchangeWithClock(0);
  if (!isWrite) {
    markClockBus(false);
    exchangeWithClock(0xD1);
  }
  for (uint8_t i = 0; i < 16; i++) registers[i] = exchangeWithClock(isWrite ? registers[i] : 0xFF, !isWrite && i < 15);
  markClockBus(true);
}

const uint8_t TIME_REGISTERS[] = {6, 5, 4, 2, 1};  // in the order of Time's fields

// False if the clock is absent, or has been without power since it was set.
bool readClock(Time &time) {
  uint8_t registers[16], *field = &time.year;
  transferClock(registers, false);
  for (uint8_t at : TIME_REGISTERS) *field++ = registers[at] - 6 * (registers[at] >> 4);
  return !(registers[15] & 0x80);
}

// Waits ten seconds for a line with the time.
void offerToSetClock() {
  Serial.println(F("# To set the clock, send the standard time as 2026-06-21 14:30"));
  uint8_t digits[12], count = 0, registers[16] = {0, 0, 0, 1};
  for (const uint16_t startMs = millis(); count < 12 && uint16_t(millis() - startMs) < 10000;) {
    const uint8_t digit = Serial.read() - '0';
    if (digit < 10) digits[count++] = digit;
  }
  if (count < 12) return;
  for (uint8_t i = 0; i < 5; i++) registers[TIME_REGISTERS[i]] = digits[2 * i + 2] << 4 | digits[2 * i + 3];
  registers[14] = 0x1C;  // as from the factory
  transferClock(registers, true);
  Serial.println(F("# Set"));
}

// ---- Sleep, and the memory that outlasts a reset. For another kind of board, put its own calls here.

#ifdef WDTCSR
EMPTY_INTERRUPT(WDT_vect)

void rest(uint8_t seconds) {  // 1 or 8
  const uint8_t alarm = _BV(WDIE) | (seconds == 1 ? _BV(WDP2) | _BV(WDP1) : _BV(WDP3) | _BV(WDP0));
  Serial.flush();
  ADCSRA = 0;
  set_sleep_mode(SLEEP_MODE_PWR_DOWN);
  noInterrupts();
  wdt_reset();
  WDTCSR = _BV(WDCE) | _BV(WDE);
  WDTCSR = alarm;
  interrupts();
  sleep_mode();
  wdt_disable();
}

void loadState() {
  if (sizeof state <= E2END + 1) eeprom_read_block(&state, 0, sizeof state);
}

void saveState() {
  if (sizeof state <= E2END + 1) eeprom_update_block(&state, 0, sizeof state);
}
#else
void rest(uint8_t seconds) { delay(1000UL * seconds); }
void loadState() {}
void saveState() {}
#endif

// ---- The record.

void printTwoDigits(char before, uint8_t number) {
  Serial.write(before);
  Serial.write('0' + number / 10);
  Serial.write('0' + number % 10);
}

// Serial's own printing of floats would take a kilobyte more.
void printField(const __FlashStringHelper *key, float value) {
  Serial.print(key);
  if (isnan(value)) return;
  const unsigned hundredths = fabs(value) * 100 + 0.5f;
  if (value < 0) Serial.write('-');
  Serial.print(hundredths / 100);
  printTwoDigits('.', hundredths % 100);
}

void finishDay(const softpyra_result &day) {
  saveState();
  Serial.print(F("date="));
  Serial.print(unsigned(day.year));
  printTwoDigits('-', day.month);
  printTwoDigits('-', day.day);
  printField(F(",tmax_c="), day.tmax_c);
  printField(F(",tmin_c="), day.tmin_c);
  printField(F(",h0_mj_m2="), day.h0_mj_m2);
  printField(F(",estimated_mj_m2="), day.estimated_mj_m2);
  printField(F(",low_mj_m2="), day.low_mj_m2);
  printField(F(",high_mj_m2="), day.high_mj_m2);
  Serial.print(F(",flags="));
  Serial.println(day.flags);
}

#if SOFTPYRA_HAS_READINGS
void takeReading(const Time &now, float tempC) {
  softpyra_result day;
  const int year = 2000 + now.year;
  if (softpyra_reading(&state, year, now.month, now.day, now.hour, now.minute, 0, tempC, NAN, NAN, NAN, &day) == 1) {
    finishDay(day);
  }
}
#else
float highC = NAN, lowC = NAN;
int minutesSeen;

void takeReading(const Time &now, float tempC) {
  if (now.day != last.day && last.day) {
    if (minutesSeen < FEWEST_MINUTES) highC = lowC = NAN;
    finishDay(softpyra_day(&state, 2000 + last.year, last.month, last.day, highC, lowC, NAN, NAN));
    highC = lowC = NAN;
    minutesSeen = 0;
  }
  if (isnan(tempC)) return;
  tempC = floor(tempC * 10 + 0.5f) / 10;  // as it is printed, so that a station that reads the line agrees
  highC = fmax(highC, tempC);
  lowC = fmin(lowC, tempC);
  minutesSeen++;
}
#endif

void setup() {
  Serial.begin(9600);
  loadState();
  if (!softpyra_is_valid(&state)) softpyra_init(&state);
  offerToSetClock();
}

void loop() {
  Time now;
  if (!readClock(now)) return offerToSetClock();
  if (now.minute != last.minute) {
    takeReading(now, readTemperatureC());
    last = now;
  }
  rest(8);
}
