// Sends softpyra's default line, date,tmax_c,tmin_c, at 9600 baud. It has never run on a board.
//
// Needs a DS18B20 in a radiation shield on pin 2, a DS3231 clock set to local standard time, and the libraries
// OneWire, DallasTemperature and RTClib. An Uno or a Nano restarts when its port is opened, and so loses that day:
// after uploading, put 10 uF between RESET and GND.

#include <DallasTemperature.h>
#include <OneWire.h>
#include <RTClib.h>

const unsigned long PAUSE_MS = 14000;
const long LONGEST_UNSEEN_S = 3600;  // a day that missed more may lack its extremes, and would read as cloudy
const long DAY_S = 86400L;

OneWire wire(2);
DallasTemperature thermometer(&wire);
RTC_DS3231 rtc;

struct Day {
  uint32_t number;  // days since 1970; 0 before the first
  float highC, lowC;
  long seenS;
};
Day today, yesterday;
uint32_t lastSampleS;

void send(const Day &day) {
  DateTime start(day.number * DAY_S);
  char date[16];
  snprintf(date, sizeof date, "%04d-%02d-%02d,", (int)start.year(), (int)start.month(), (int)start.day());
  Serial.print(date);
  if (day.seenS < DAY_S - LONGEST_UNSEEN_S) {
    Serial.println("NAN,NAN");
    return;
  }
  Serial.print(day.highC, 1);
  Serial.print(",");
  Serial.println(day.lowC, 1);
}

void setup() {
  Serial.begin(9600);
  thermometer.begin();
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
  uint32_t nowS = rtc.now().unixtime();
  uint32_t number = (nowS - 1) / DAY_S;  // a sample at 00:00:00 belongs to the day before
  if (number != today.number) {
    yesterday = today;
    today = {number, -999, 999, 0};
  }
  if (tempC > -60 && tempC < 70) {  // the sensor gives -127 when it is unplugged, and 85 after a power dip
    if (tempC > today.highC) today.highC = tempC;
    if (tempC < today.lowC) today.lowC = tempC;
    if (nowS - lastSampleS < 60) today.seenS += nowS - lastSampleS;
    lastSampleS = nowS;
  }
  // Sent again all day, so that a station that was off at midnight still gets it. softpyra ignores repeats.
  if (yesterday.number) send(yesterday);
}
