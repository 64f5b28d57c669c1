// Sends each minute's mean temperature at 9600 baud, in a line that needs no settings. It has never run on a board.
//   timestamp=2026-06-21T14:30:00,temp_c=29.81
//
// Needs a DS18B20 in a radiation shield on pin 2, a DS3231 clock set to local standard time, and the libraries
// OneWire, DallasTemperature and RTClib.

#include <DallasTemperature.h>
#include <OneWire.h>
#include <RTClib.h>

const unsigned long PAUSE_MS = 9000;  // a DS18B20 that is read without a pause warms itself

OneWire wire(2);
DallasTemperature thermometer(&wire);
RTC_DS3231 rtc;

uint32_t minuteEndS;  // of the minute that is being summed; 0 before the first
float sumC;
int samples;

void send() {
  DateTime end(minuteEndS);
  char start[48];
  snprintf(start, sizeof start, "timestamp=%04d-%02d-%02dT%02d:%02d:00,temp_c=", (int)end.year(), (int)end.month(),
           (int)end.day(), (int)end.hour(), (int)end.minute());
  Serial.print(start);
  if (samples) {
    Serial.println(sumC / samples, 2);  // the flutter that shows the sun is a few hundredths of a degree
  } else {
    Serial.println("NAN");
  }
}

void setup() {
  Serial.begin(9600);
  thermometer.begin();
  thermometer.setResolution(12);
  rtc.begin();
}

void loop() {
  delay(PAUSE_MS);
  if (rtc.lostPower()) {
    Serial.println("the logger's clock is not set");
    return;
  }
  thermometer.requestTemperatures();
  float tempC = thermometer.getTempCByIndex(0);
  uint32_t endS = (rtc.now().unixtime() + 59) / 60 * 60;
  if (endS != minuteEndS) {
    if (minuteEndS) send();
    minuteEndS = endS;
    sumC = samples = 0;
  }
  if (tempC > -60 && tempC < 70) {  // the sensor gives -127 when it is unplugged, and 85 after a power dip
    sumC += tempC;
    samples++;
  }
}
