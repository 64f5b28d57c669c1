// Stands in for the board and its libraries, and runs the sketch from noon on 20 June 2026 to the 24th.
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <ctime>

const time_t JUNE_21_S = 1782000000;
time_t clockS = JUNE_21_S - 12 * 3600;

void delay(unsigned long ms) { clockS += ms / 1000; }

struct {
  void begin(long) {}
  void print(const char *text) { printf("%s", text); }
  void print(float value, int decimals) { printf("%.*f", decimals, value); }
  void println(const char *text) { printf("%s\r\n", text); }
  void println(float value, int decimals) { printf("%.*f\r\n", decimals, value); }
} Serial;

struct OneWire {
  OneWire(int) {}
};

struct DallasTemperature {
  DallasTemperature(OneWire *) {}
  void begin() {}
  void requestTemperatures() { clockS += 1; }
  float getTempCByIndex(int) {
    double hour = (clockS - JUNE_21_S) / 3600.0;
    if (hour > 36 && hour < 40) return -127;  // unplugged through the afternoon of the 22nd
    if (hour > 60 && hour < 60.01) return 85;
    return 5 + 10 * cos((hour - 15) * M_PI / 12);
  }
};

struct DateTime {
  time_t seconds;
  DateTime(uint32_t unixS) : seconds(unixS) {}
  uint32_t unixtime() const { return seconds; }
  uint16_t year() const { return gmtime(&seconds)->tm_year + 1900; }
  uint8_t month() const { return gmtime(&seconds)->tm_mon + 1; }
  uint8_t day() const { return gmtime(&seconds)->tm_mday; }
};

struct RTC_DS3231 {
  void begin() {}
  bool lostPower() { return false; }
  DateTime now() { return DateTime(clockS); }
};

#include "daily_line.ino"

int main() {
  for (setup(); clockS < JUNE_21_S + 73 * 3600;) loop();
}
