// Stands in for an Arduino, and hands the sketch's day logic a temperature each minute from noon on 20 June 2026.
// `make emulators` runs the whole sketch, with its pins and its sleep.
#include <cstdint>
#include <iostream>

#define F(text) text
#define F_CPU 48000000
typedef char __FlashStringHelper;
enum { LOW, HIGH, INPUT, OUTPUT, SDA, SCL };
void pinMode(int, int) {}
void digitalWrite(int, int) {}
int digitalRead(int) { return HIGH; }
void delay(long) {}
void delayMicroseconds(int) {}
void noInterrupts() {}
void interrupts() {}
long millis() { return 0; }

struct {
  void begin(long) {}
  int read() { return -1; }
  void write(char letter) { std::cout << letter; }
  template <class Value> void print(Value value) { std::cout << value; }
  template <class Value> void println(Value value) { std::cout << value << "\r\n"; }
} Serial;

#include "logger.ino"

int main() {
  softpyra_init(&state);
  for (int minutes = 12 * 60; minutes <= 4 * 1440; minutes++) {
    const Time now = {26, 6, uint8_t(20 + minutes / 1440), uint8_t(minutes / 60 % 24), uint8_t(minutes % 60)};
    const bool isUnplugged = now.day == 22 && now.hour >= 12 && now.hour < 17;
    takeReading(now, isUnplugged ? NAN : 9.5 + 10 * cos((minutes / 60.0 - 15) * M_PI / 12));
    last = now;
  }
}
