// Stands in for the board and its libraries, and runs the sketch from 23:00 on 20 June 2026 until just after 01:00.
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <ctime>

const time_t JUNE_21_S = 1782000000;
time_t clockS = JUNE_21_S - 3600;

void delay(unsigned long ms) { clockS += ms / 1000; }

struct {
  void begin(long) {}
  void print(const char *text) { printf("%s", text); }
  void println(const char *text) { printf("%s\r\n", text); }
  void println(float value, int decimals) { printf("%.*f\r\n", decimals, value); }
} Serial;

struct OneWire {
  OneWire(int) {}
};

struct DallasTemperature {
  DallasTemperature(OneWire *) {}
  void begin() {}
  void setResolution(int) {}
  void requestTemperatures() { clockS += 1; }
  float getTempCByIndex(int) {
    double minutes = (clockS - JUNE_21_S) / 60.0;
    if (minutes > 10 && minutes <= 12) return -127;  // unplugged
    if (minutes == 20.5) return 85;
    return ceil(minutes) / 4;
  }
};

struct DateTime {
  time_t seconds;
  DateTime(uint32_t unixS) : seconds(unixS) {}
  uint32_t unixtime() const { return seconds; }
  uint16_t year() const { return gmtime(&seconds)->tm_year + 1900; }
  uint8_t month() const { return gmtime(&seconds)->tm_mon + 1; }
  uint8_t day() const { return gmtime(&seconds)->tm_mday; }
  uint8_t hour() const { return gmtime(&seconds)->tm_hour; }
  uint8_t minute() const { return gmtime(&seconds)->tm_min; }
};

struct RTC_DS3231 {
  void begin() {}
  bool lostPower() { return false; }
  DateTime now() { return DateTime(clockS); }
};

#include "each_minute.ino"

int main() {
  for (setup(); clockS < JUNE_21_S + 3620;) loop();
}
