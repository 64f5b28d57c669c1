"""Other services' layouts, with made-up rows. Each holds the same weather for 1 July 2021."""

import io
import json
import zipfile

import pandas as pd
import pytest
from pytest import approx

DAY = {"tmax_c": 25.0, "tmin_c": 10.0, "radiation_mj_m2": 27.0, "sunshine_h": 12.0, "rh_pct": 60.0, "rain_mm": 2.54}
LETTERS = dict(zip("xnRSHP", DAY, strict=True))

# name: (the quantities that it holds, its text)
DAILY = {
    "dwd climate": (
        "xnSHP",
        "STATIONS_ID;MESS_DATUM;QN_4; RSK;RSKF; SDK;SHK_TAG; VPM; TMK; UPM; TXK; TNK; TGK;eor\n"
        "   44;20210701;    3;   2.54;   6;  12.000;-999;  12.1; 17.0; 60.00; 25.0; 10.0; 7.1;eor\n",
    ),
    "dwd solar": (
        "RS",
        "STATIONS_ID;MESS_DATUM;QN_592;ATMO_STRAHL;FD_STRAHL;FG_STRAHL;SD_STRAHL;eor\n"
        "5906;20210701;    1;  3000;  700;  2700.00;   12.0;eor\n",
    ),
    "knmi, saved from a spreadsheet": (
        "xnRHP",
        '"# STN","YYYYMMDD","TN","TX","Q","RH","UG"\n"260","20210701","100","250","2700","25","60"\n',
    ),
    "meteo-france": (
        "xnRSP",
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TN;QTN;HTN;TX;QTX;HTX;TM;TNSOL;INST;GLOT;DIFT\n"
        "38001001;LE BOURG;45.1;5.6;800;20210701;2.54;1;10.0;1;412;25.0;1;1502;17.1;7.0;720;2700;500\n",
    ),
    "meteoswiss": ("xnRS", "stn;time;gre000d0;sre000d0;tre200dn;tre200dx\nSIO;20210701;312.5;720;10.0;25.0\n"),
    "aemet": (
        "xnSHP",
        json.dumps(
            [
                {"fecha": "2021-07-01", "indicativo": "3195", "nombre": "MADRID, RETIRO", "altitud": "667"}
                | {"tmed": "17,5", "prec": "2,54", "tmin": "10,0", "horatmin": "05:10", "tmax": "25,0"}
                | {"horatmax": "Varias", "sol": "12,0", "presMax": "940,1", "hrMedia": "60", "hrMax": "90"}
            ],
            indent=2,
        ),
    ),
    "siar": (
        "xnRHP",
        "IdProvincia;IdEstacion;Fecha;Año;Dia;Temp Media (ºC);Temp Max (ºC);Hora Temp Max;Temp Mínima (ºC);"
        "Hora Temp Min;Humedad Media (%);Humedad Max (%);Hora Hum Máx;Humedad Min (%);Velviento (m/s);"
        "Radiación (MJ/m2);Precipitación (mm);P. Efect (mm);EtPMon\n"
        "23;1;01/07/2021;2021;182;17,2;25;15:10;10;05:30;60;90;05:00;30;1,2;27;2,54;0;5,1\n"
        "23;1;13/07/2021;2021;194;18,2;27;15:10;11;05:30;61;90;05:00;30;1,2;26;0;0;5,1\n",
    ),
    "met eireann": (
        "xnRSP",
        "Station Name: SOMEWHERE\nStation Height: 71 M \nLatitude:45.428  ,Longitude: -6.241\n\n"
        "date:  -  00 to 00 utc\nmaxtp: -  Maximum Air Temperature (C)\n\n"
        "date,ind,maxtp,ind,mintp,igmin,gmin,ind,rain,cbl,sun,dos,glorad,soil\n"
        "01-jul-2021,0,25.0,0,10.0,0,6.0,0,2.54,1001.1,12.0,0,2700, \n",
    ),
    "bom observations": (
        "xnSP",
        '"Daily Weather Observations for Somewhere for July 2021"\n"Prepared at 13:00 UTC on 2 August 2021"\n\n'
        ',"Date","Minimum temperature (°C)","Maximum temperature (°C)","Rainfall (mm)","Evaporation (mm)",'
        '"Sunshine (hours)","Time of maximum wind gust","9am Temperature (°C)","3pm Temperature (°C)"\n'
        ",2021-07-1,10.0,25.0,2.54,4.0,12.0,13:05,15.0,24.0\n",
    ),
    "bom solar": (
        "R",
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Daily global solar exposure (MJ/m*m)\n"
        "IDCJAC0016,066062,2021,07,01,27.0\n",
    ),
    "silo": (
        "xnRP",
        '"17701231" 365 31/12/1770 -99.9 999 -99.9 999 9999.9 999 999.9 999 999.9 999\n'
        '" * Patched Point data for station: 41023 SOMEWHERE   Lat: 45.18 Long: 151.26"\n'
        "Date       Day Date2      T.Max Smx T.Min Smn Rain   Srn  Evap Sev Radn   Ssl\n"
        "(yyyymmdd)  () (ddmmyyyy)  (oC)  ()  (oC)  ()   (mm)  ()  (mm)  () (MJ/m2) ()\n"
        "20210701   182  1-07-2021  25.0  25  10.0  25   2.54  25   3.8  25  27.0   25\n",
    ),
    "apsim": (
        "xnRP",
        "[weather.met.weather]\nlatitude = 45.1 (DECIMAL DEGREES)\ntav = 12.1 (oC)\n\n"
        "year  day radn  maxt   mint  rain\n ()   () (MJ/m^2) (oC)  (oC)  (mm)\n2021  182  27.0  25.0  10.0  2.54\n",
    ),
    "environment canada": (
        "xnP",
        '"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time","Year","Month","Day","Data Quality",'
        '"Max Temp (°C)","Max Temp Flag","Min Temp (°C)","Min Temp Flag","Mean Temp (°C)","Heat Deg Days (°C)",'
        '"Total Rain (mm)","Total Snow (cm)","Total Precip (mm)","Total Precip Flag"\n'
        '"-75.72","45.38","OTTAWA CDA","6105976","2021-07-01","2021","07","01","†","25.0","","10.0","E","17.5","0.5",'
        '"2.0","0.5","2.54",""\n',
    ),
    "cimis": (
        "xnRHP",
        "Stn Id,Stn Name,CIMIS Region,Date,Jul,ETo (in),qc,Precip (in),qc,Sol Rad (Ly/day),qc,Max Air Temp (F),qc,"
        "Min Air Temp (F),qc,Avg Air Temp (F),qc,Max Rel Hum (%),qc,Avg Rel Hum (%),qc,Avg Soil Temp (F),qc\n"
        "6,Davis,Sacramento Valley,7/1/2021,182,0.3, ,0.10, ,645.3, ,77.0, ,50.0,Y,63.0, ,90, ,60, ,70.1, \n"
        "6,Davis,Sacramento Valley,7/13/2021,194,0.3, ,0.00, ,600.0, ,79.0, ,52.0,Y,63.0, ,90, ,61, ,70.1, \n",
    ),
    "open-meteo": (
        "xnRSP",
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "45.1,13.4,38.0,7200,Europe/Rome,GMT+2\n\n"
        "time,temperature_2m_max (°C),temperature_2m_min (°C),apparent_temperature_max (°C),daylight_duration (s),"
        "sunshine_duration (s),precipitation_sum (mm),rain_sum (mm),precipitation_hours (h),"
        "shortwave_radiation_sum (MJ/m²)\n2021-07-01,25.0,10.0,26.1,55000,43200,2.54,2.0,1.0,27.0\n",
    ),
    "open-meteo json": (
        "xn",
        json.dumps(
            {
                "latitude": 45.1,
                "daily_units": {"time": "iso8601", "temperature_2m_max": "°F", "temperature_2m_min": "°F"},
            }
            | {"daily": {"time": ["2021-07-01"], "temperature_2m_max": [77], "temperature_2m_min": [50]}}
        ),
    ),
    "meteostat": (
        "xnSP",
        "date,tavg,tmin,tmax,prcp,snow,wspd,wpgt,pres,tsun\n2021-07-01 00:00:00,17,10,25,2.54,,9,30,1012,720\n",
    ),
    "eca&d": (
        "R",
        "FILE FORMAT (MISSING VALUE CODE IS -9999):\n\n01-06 SOUID: Source identifier\n"
        "17-21 QQ   : global radiation in W/m2\n\n SOUID,    DATE,   QQ, Q_QQ\n  2345,20210701,312.5,    0\n",
    ),
    "daymet": (
        "xnRP",
        "Latitude: 45.0  Longitude: -85.3\nElevation: 243 meters\nAll years; all variables; Daymet Software\n"
        "year,yday,dayl (s),prcp (mm/day),srad (W/m^2),swe (kg/m^2),tmax (deg c),tmin (deg c),vp (Pa)\n"
        "2021.0,182.0,54000,2.54,500,0.0,25.0,10.0,1200\n",
    ),
    "ghcn in tenths": (
        "xnP",
        '"STATION","DATE","LATITUDE","NAME","PRCP","PRCP_ATTRIBUTES","TMAX","TMAX_ATTRIBUTES","TMIN"\n'
        '"US1","2021-07-01","45.1","A PLACE, US","   25",",,W,2400","  250",",,W","  100"\n',
    ),
    "ghcn by element": (
        "xn",
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,OBS_TIME\nUS1,20210701,TMAX,250,,0700\nUS1,20210701,TMIN,100,,0800\n",
    ),
    "visual crossing": (
        "xnRHP",
        "name,datetime,tempmax,tempmin,temp,feelslikemax,dew,humidity,precip,precipprob,precipcover,solarradiation,"
        "uvindex,sunrise\nLyon,2021-07-01,25,10,17,26,9,60,2.54,100,4.2,312.5,8,2021-07-01T05:55:00\n",
    ),
    "weather underground": (
        "xnH",
        ",Temperature,,,Dew Point,,,Humidity,,,Precip. Accum.\nDate,High,Avg,Low,High,Avg,Low,High,Avg,Low,Sum\n"
        "7/1/2021,77.0 °F,63.0 °F,50.0 °F,55.0 °F,50.0 °F,45.0 °F,90 %,60 %,30 %,0.10 in\n"
        "7/13/2021,79.0 °F,63.0 °F,51.0 °F,55.0 °F,50.0 °F,45.0 °F,90 %,61 %,30 %,0.00 in\n",
    ),
    "cabo": (
        "xnRP",
        "* Somewhere\n* Longitude: 5 40 E\n   5.67  45.10    7.  -0.18 -0.55\n"
        "-999 2021 182     1.   1.0   1.0   1.000   1.0   3.0\n   1 2021 182 27000.  10.0  25.0   1.200   2.8  2.54\n",
    ),
    "cabo with sunshine": ("xnSP", "* Somewhere\n 5.67 45.10 7. 0.25 0.45\n 1 2021 182 12.0 10.0 25.0 1.2 2.8 2.54\n"),
    "uscrn": (
        "xnRHP",
        "99999 20210701  2.6  -97.10   45.10  25.0  10.0  17.5  17.1  2.54  27.00 C  34.0  8.0  19.0  90.0  30.0  60.0"
        + " -99.000" * 10
        + "\n",
    ),
    "ghcn by station": ("xn", "XX000000001,20210701,TMAX,250,,,E,\nXX000000001,20210701,TMIN,100,,,E,0700\n"),
    "ghcn .dly": (
        "xn",
        "".join(f"XX000000001202107{each}  E{'-9999   ' * 30}\n" for each in ("TMAX  250", "SNOW    0", "TMIN  100")),
    ),
    "gsod, whose dates have no usual name": (
        "xnP",
        "STN--- YEARMODA   TEMP    MAX    MIN   PRCP\n999999 20210701   63.0   77.0*  50.0   0.10G\n",
    ),
    "monthly summary": (
        "xnP",
        "      MONTHLY CLIMATOLOGICAL SUMMARY for JUL. 2021\n\nELEV: 10 m  LAT: 45-06.00 N\n\n"
        "   TEMPERATURE (F), RAIN  (in), WIND SPEED (mph)\n\n    MEAN                     DEG  DEG       WIND\n"
        "DAY TEMP HIGH  TIME  LOW  TIME DAYS DAYS RAIN SPEED HIGH\n---------\n"
        " 1  63.0 77.0 3:00p 50.0 5:30a  2.0  0.0 0.10   3.0 19.0\n 2\n---------\n"
        "    63.0 77.0     1 50.0     1  2.0  0.0 0.10   3.0 19.0\n",
    ),
    "midas, twice a day": (
        "xn",
        "Conventions,G,BADC-CSV,1\nlocation,G,45.1,-0.4\ndata\n"
        "ob_end_time,ob_hour_count,max_air_temp,min_air_temp,max_air_temp_q,min_air_temp_q\n"
        "2021-07-01 09:00:00,12,16.0,10.0,6,6\n2021-07-01 21:00:00,12,25.0,15.0,6,6\nend data\n",
    ),
    "geosphere": (
        "xnRSHP",
        "time,station,cglo_j,rf_mittel,rr,so_h,tlmax,tlmin,tsmin\n2021-07-01T00:00+00:00,1,2700,60,2.54,12,25,10,7\n",
    ),
    "dwd's older names": ("xn", "MESS_DATUM;LUFTTEMPERATUR_MAXIMUM;LUFTTEMPERATUR_MINIMUM;eor\n20210701;25;10;eor\n"),
    "agrimet": ("xnRP", "DateTime,abcd_mx,abcd_mn,abcd_pp,abcd_sr (ly)\n2021-07-01,77,50,0.10,645.3\n"),
    "two heights": ("xn", "Date,10m T max,2m T max,10m T min,2m T min\n2021-07-01,24 C,25 C,11 C,10 C\n"),
    "times beside the extremes": ("xn", "Fecha,T máx (ºC),T mín (ºC)\n2021-07-01,25.0 (15:10),10.0 (05:20)\n"),
    "stamped at both ends": (
        "xn",
        "From,Period end,Tmax (C),Tmin (C)\n2021-07-01 00:00,2021-07-02 00:00,25,10\n"
        "2021-07-02 00:00,2021-07-03 00:00,26,11\n",
    ),
    "nasa power json": (
        "xn",
        json.dumps(
            {"geometry": {"coordinates": [9.0, 45.0, 120.0]}}
            | {"properties": {"parameter": {"T2M_MAX": {"20210701": 25}, "T2M_MIN": {"20210701": 10}}}}
        ),
    ),
    "italian sheet": (
        "xnRHP",
        "Data;Temperatura massima;Temperatura minima;Radiazione (MJ/m2);Umidità;Pioggia\n2021-07-01;25;10;27;60;2,54\n",
    ),
    "german sheet": (
        "xnRSHP",
        "Datum;Höchsttemperatur [°C];Tiefsttemperatur [°C];Bodentemperatur [°C];Globalstrahlung [Wh/m²];"
        "Sonnenscheindauer [h];rel. Luftfeuchte [%];Niederschlag [l/m²]\n01.07.2021;25,0;10,0;18,2;7.500;12;60;2,54\n",
    ),
    "french sheet": (
        "xnRSHP",
        "Jour;Température maximale;Température minimale;Température du sol;Rayonnement global (J/cm²);"
        "Durée d'insolation (h);Humidité relative;Pluie\njeudi 1er juillet 2021;25;10;18;2 700;12;60;2,54\n",
    ),
    "portuguese sheet": (
        "xnRSHP",
        "Ano;Mês;Dia;Temp. Máx. (°C);Temp. Mín. (°C);Radiação solar (MJ m-2 d-1);Insolação;UR (%);Chuva (mm)\n"
        "2021;jul;1;25;10;27;12;60;2,54\n",
    ),
    "spanish sheet": (
        "xnRS",
        "Fecha\tMáxima\tMínima\tRadiación solar (kWh/m²/día)\tHoras de sol\n1 de julio de 2021\t25\t10\t7,5\t12\n",
    ),
}


WINDS_M_S = {"siar": 1.2, "meteostat": 2.5, "cabo": 2.8, "cabo with sunshine": 2.8, "monthly summary": 1.34112}


@pytest.mark.parametrize("name", DAILY)
def test_a_daily_file_needs_no_flag(read, name):
    letters, text = DAILY[name]
    history = read(text)
    day = history.days.iloc[0].drop("temp_c", errors="ignore").to_dict()
    assert day.pop("date") == pd.Timestamp("2021-07-01")
    assert day.pop("wind_m_s", None) == approx(WINDS_M_S.get(name))
    assert day == approx({LETTERS[letter]: DAY[LETTERS[letter]] for letter in letters}, abs=0.05)
    assert not history.warnings


# Each has the two hours to 13:00 in UTC+1, with 20 °C and 800 W/m² in the first.
HOURLY = {
    "ameriflux": "# Site: US-Xxx\n# Version: 1-5\nTIMESTAMP_START,TIMESTAMP_END,H,G,TA,TS_1_1_1,SW_IN,SW_OUT,LW_IN\n"
    "202107011100,202107011200,200,30,20,15,800,120,350\n202107011200,202107011300,200,30,-9999,15,810,120,350\n",
    "start only": "period_start,air_temp,ghi,dni,clearsky_ghi\n"
    "2021-07-01T10:00:00Z,20,800,700,900\n2021-07-01T11:00:00Z,21,810,700,900\n",
    "cimis": "Stn Id,Date,Hour (PST),Jul,Sol Rad (W/sq.m),qc,Air Temp (C),qc,Dew Point (C),Soil Temp (C)\n"
    "80,2021-07-01,1200,182,800, ,20, ,9,18\n80,2021-07-01,1300,182,810, ,21, ,9,18\n",
    "knmi": "# STN,YYYYMMDD,   HH,    T, T10N,   TD,    Q\n"
    "  260,20210701,   11,  200,     ,   90,  288\n"
    "  260,20210701,   12,  210,  150,   90,  290\n",
    "nasa power": "-BEGIN HEADER-\nNASA/POWER Hourly Data\nDates: 07/01/2021 through 07/01/2021 in LST\n"
    "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (Wh/m^2)\n-END HEADER-\n"
    "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M\n2021,7,1,11,800,20\n2021,7,1,12,810,21\n",
    "pvgis": "Latitude (decimal degrees):\t45.000\nRadiation database:\tPVGIS-SARAH2\n\nSlope: 0 deg. \n"
    "time,G(i),H_sun,T2m,WS10m,Int\n20210701:1100,800,60.1,20,1.5,0.0\n20210701:1200,810,61.1,21,1.5,0.0\n\n"
    "G(i): Global irradiance on the inclined plane (plane of the array) (W/m2)\nPVGIS (c) European Union, 2001-2024\n",
    "nsrdb": "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,GHI Units,Temperature Units\n"
    "NSRDB,1,45.0,9.0,1,100,w/m2,c\nYear,Month,Day,Hour,Minute,DHI,GHI,Clearsky GHI,Temperature\n"
    "2021,7,1,12,0,100,800,900,20\n2021,7,1,13,0,100,810,900,21\n",
    "ecowitt": "Time,Outdoor,,,Indoor,,Solar and UVI,,Rainfall,\n"
    ",Temperature(℃),Feels Like(℃),Humidity(%),Temperature(℃),Humidity(%),Solar(W/m²),UVI,Rain Rate(mm/hr),Daily(mm)\n"
    "2021-07-01 12:00,20,21,60,24,50,800,7,0,3\n2021-07-01 13:00,21,22,60,24,50,810,7,0,3\n",
    "ambient, newest first": "Date,Simple Date,Outdoor Temperature (°F),Feels Like (°F),Daily Rain (in),"
    "Solar Radiation (W/m^2),Indoor Temperature (°F)\n"
    "2021-07-01T13:00:00+01:00,2021-07-01 13:00:00,69.8,70,0.1,810,75\n"
    "2021-07-01T12:00:00+01:00,2021-07-01 12:00:00,68,70,0.1,800,75\n",
    "ambient's api": '[{"dateutc": 1625137200000, "tempinf": 75, "tempf": 68, "humidityin": 40, "solarradiation": 800},'
    '{"dateutc": 1625140800000, "tempinf": 75, "tempf": 69.8, "humidityin": 40, "solarradiation": 810}]',
    "weatherlink, american": "\t\tTemp\tHi\tLow\tSolar\tHi Solar\tIn\nDate\tTime\tOut\tTemp\tTemp\tRad.\tRad.\tTemp\n"
    "7/01/21\t12:00p\t68.0\t69.0\t67.0\t800\t950\t75\n7/01/21\t1:00p\t69.8\t70.0\t68.0\t810\t950\t75\n"
    "7/13/21\t12:30a\t61.0\t62.0\t60.0\t0\t0\t75\n7/13/21\t1:30a\t61.0\t62.0\t60.0\t0\t0\t75\n",
    "campbell array": "Year,Day,Hour_Minute,PTemp_C,AirTC_Avg,SlrkW_Avg\n"
    "2021,182,1200,30,20,0.8\n2021,182,1300,30,21,0.81\n",
    "epw": "LOCATION,Somewhere,-,-,-,1,45.0,9.0,1.0,100\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n"
    "GROUND TEMPERATURES,1,.5,,,,4,5,6\nHOLIDAYS,No,0,0,0\nCOMMENTS 1,\nCOMMENTS 2,\n"
    "DATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"
    "2021,7,1,12,60,?9,20,9,50,99000,1200,1320,350,800,700\n2021,7,1,13,60,?9,21,9,50,99000,1200,1320,350,810,700\n",
    "uscrn": "".join(
        f"99999 20210701 {hour - 1}00 20210701 {hour}00 2.6 9.00 45.00 20.4 20.0 20.5 19.5 -9999.0 800 0 900 0 700 0 "
        f"C 30.0 0 31.0 0 29.0 0 50 0{' -99.000' * 10}\n"
        for hour in (12, 13)
    ),
    "home assistant": "entity_id,state,last_changed\nsensor.outdoor_temperature,20,2021-07-01T11:00:00.101Z\n"
    "sensor.outdoor_temperature,unavailable,2021-07-01T12:00:00.101Z\n"
    "sensor.solar_radiation,800,2021-07-01T11:00:00.113Z\nsensor.solar_radiation,810,2021-07-01T12:00:00.113Z\n",
    "influxdb": "#group,false,false,false,true\n#datatype,string,dateTime:RFC3339,double,string\n#default,mean,,,\n"
    ",result,_time,_value,_field\n,,2021-07-01T11:00:00Z,20,temperature\n,,2021-07-01T12:00:00Z,21,temperature\n"
    ",,2021-07-01T11:00:00Z,800,ghi\n,,2021-07-01T12:00:00Z,810,ghi\n",
    "nanoseconds": "time,temp,ghi\n1625137200000000000,20,800\n1625140800000000000,21,810\n",
    "unix's date": "time,temp,ghi\nThu Jul  1 12:00:00 2021,20,800\nThu Jul  1 13:00:00 2021,21,810\n",
    "fractions of a day": "Year,DOY,Tair,Rg\n2021,182.5,20,800\n2021,182.54167,21,810\n",
    "iso intervals, as from cams": "# Time reference: Universal time (UT)\n# Observation period;TOA;GHI;Temp\n"
    "2021-07-01T10:00:00.0/2021-07-01T11:00:00.0;1200;800;20\n2021-07-01T11:00:00.0/2021-07-01T12:00:00.0;1200;810;21\n",
    "era5": "valid_time,t2m,ssrd (J/m2)\n2021-07-01 11:00,293.15,2880000\n2021-07-01 12:00,294.15,2890000\n",
    "fmi": "Year,m,d,Time,Time zone,Air temperature (degC),Global radiation (W/m2)\n"
    "2021,7,1,11:00,UTC,20,800\n2021,7,1,12:00,UTC,21,810\n",
    "midc": "Year,DOY,MST,Global (vent/cor) [W/m^2],Temperature [deg C]\n2021,182,1200,800,20\n2021,182,1300,810,21\n",
    "cimis in langleys a day": "Date,Hour (PST),Sol Rad (Ly/day),Air Temp (F)\n"
    "2021-07-01,1200,1652.0055,68\n2021-07-01,1300,1660,69\n",
    "a buoy": "#YY  MM DD hh mm WDIR  ATMP  WTMP SRAD\n#yr  mo dy hr mn degT  degC  degC W/m2\n"
    "2021 07 01 11 00  200  20.0  15.0  800\n2021 07 01 12 00  210  21.0  15.0  810\n",
    "zentra": "z6,Port 1,Port 1\n# Records: 2,ATMOS 41,ATMOS 41\nWhen, W/m² Solar Radiation, °C Air Temperature\n"
    "2021/07/01 12:00:00 PM,800,20\n2021/07/01 01:00:00 PM,810,21\n",
    "a zone in the header": "Date (Europe/Rome);Tempin (°C);Temp (°C);Solarrad (W/m²)\n"
    "2021-07-01 13:00;24;20;800\n2021-07-01 14:00;24;21;810\n",
    "summer time in the cells": "time,temp,ghi\n2021-07-01 13:00 CEST,20,800\n2021-07-01 14:00 CEST,21,810\n",
    "open-meteo": "time,temperature_2m (°C),shortwave_radiation_instant (W/m²),shortwave_radiation (W/m²)\n"
    "2021-07-01T12:00,20,820,800\n2021-07-01T13:00,21,805,810\n",
    "spaces": "timestamp temp_c irradiance_w_m2\n2021-07-01 12:00 20 800\n2021-07-01 13:00 21.25 810\n",
}


@pytest.mark.parametrize("name", HOURLY)
def test_an_hourly_file_needs_only_the_stations_offset(read, name):
    history = read(HOURLY[name], utc_offset_h=1)
    first = history.readings.iloc[0]
    assert first["timestamp"] == pd.Timestamp("2021-07-01 12:00")
    assert first["temp_c"] == approx(20)
    assert first.get("irradiance_w_m2", first.get("radiation_mj_m2", 0) / 0.0036) == approx(800)
    assert "rain_mm" not in first
    assert not history.warnings


MEANS_MJ_M2 = [5.4, 9.0, 12.6, 18.0, 21.6, 23.4, 23.4, 19.8, 14.4, 9.0, 5.4, 3.6]
NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def lines(header, row, footer=""):
    cells = zip(range(1, 13), NAMES, MEANS_MJ_M2, LENGTHS, strict=True)
    return "\n".join([header, *(row(*each) for each in cells), footer])


MONTHLY = {
    "our names": lines("month,radiation_mj_m2", lambda n, name, mj, days: f"{n},{mj}"),
    "an atlas": lines("Month,GHI (kWh/m²/day)", lambda n, name, mj, days: f"{name},{mj / 3.6}", "Annual,3.8"),
    "totals": lines("Month;GHI (kWh/m²)", lambda n, name, mj, days: f"{name};{mj / 3.6 * days}", "Year;1400"),
    "no unit or header for the month": lines(",GHI", lambda n, name, mj, days: f"{name},{mj}"),
    "a paper": lines(
        "Table 1: Inputs.\n\n"
        "| Month | Measured (MJ/m2 day) | H0 (MJ/m2 day) | S (hr) | S0 (hr) |\n|---|---|---|---|---|",
        lambda n, name, mj, days: f"| {name.upper()} | {mj} | {2 * mj} | {mj / 3:.2f} | 12 |",
    ),
    "across": f"Parameter,{','.join(NAMES)},Year\nSolar radiation (MJ/m2),{','.join(map(str, MEANS_MJ_M2))},13.8\n",
    "year and month": lines("date,srad", lambda n, name, mj, days: f"2021-{n:02},{mj}"),
    "first days": lines("date,srad", lambda n, name, mj, days: f"2021-{n:02}-01,{mj}"),
    "a spreadsheet's months": lines("Month,srad", lambda n, name, mj, days: f"{name}-21,{mj}"),
    "pvgis": lines(
        "Radiation database:\tPVGIS-SARAH2\n\nyear\t\tmonth\t\tH(h)_m\t\tH(i_opt)_m",
        lambda n, name, mj, days: f"2021\t\t{name}\t\t{mj / 3.6 * days}\t\t200",
    ),
}


@pytest.mark.parametrize("name", MONTHLY)
def test_a_table_of_months_gives_means_per_day(read, name):
    history = read(MONTHLY[name])
    assert history.days is None
    assert history.months["month"].tolist() == list(range(1, 13))
    assert history.months["radiation_mj_m2"].tolist() == approx(MEANS_MJ_M2)
    assert ("year" in history.months) == ("21" in MONTHLY[name].splitlines()[-1][:7])
    assert not history.warnings


def test_years_down_and_months_across_keep_their_years(read):
    row = ",".join(map(str, MEANS_MJ_M2))
    text = f"Global radiation (MJ/m2/day)\nYear,{','.join(NAMES)},Annual\n2020,{row},13\n2021,{row},13\nMean,{row},13\n"
    months = read(text).months
    assert months["year"].tolist() == [2020] * 12 + [2021] * 12
    assert months["radiation_mj_m2"].tolist() == MEANS_MJ_M2 * 2


def test_a_papers_s_is_sunshine_and_its_s0_is_not(read):
    assert read(MONTHLY["a paper"]).months["sunshine_h"].iloc[0] == 1.8


def test_a_zip_is_read_if_it_holds_one_table(read, refusal):
    def packed(*names):
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for name in names:
                archive.writestr(name, DAILY["dwd climate"][1])
        return data.getvalue()

    assert read(packed("Metadaten_Geographie.txt", "produkt_klima_tag.txt")).days["tmax_c"].tolist() == [25]
    assert "Unpack it" in refusal(packed("2020.csv", "2021.csv"))


@pytest.mark.parametrize(
    ("preamble", "place"),
    [
        ("Latitude: 33°52'S Longitude: 151°12'E Elevation: 100 ft", (-33.8667, 151.2, 30.5)),
        ("LAT: 33 52 S  LONG: 151deg 12min  ELEV: 30.5 m", (-33.8667, 151.2, 30.5)),
        ("Latitud;-33,5\nLongitud;70,25 O\nAltitud;520", (-33.5, -70.25, 520)),
        ("# STN   LON(east)   LAT(north)  ALT(m)  NAME\n# 260   5.180   52.100   1.90   De Bilt", (52.1, 5.18, 1.9)),
    ],
)
def test_a_place_above_the_header_is_read(read, preamble, place):
    history = read(f"{preamble}\n\ndate,tmax_c,tmin_c\n2021-07-01,15,5\n", latitude_deg=None)
    assert [history.place[name] for name in ("latitude_deg", "longitude_deg", "elevation_m")] == approx(place, abs=1e-4)


def test_a_typical_year_states_its_place(read):
    tmy3 = '999999,"SOMEWHERE",XX,1.0,45.000,9.000,100\nDate (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),Dry-bulb (C)\n'
    for text in (HOURLY["epw"], tmy3 + "07/01/1991,12:00,1200,20\n07/01/1991,13:00,1200,21\n"):
        history = read(text, latitude_deg=None)
        assert history.place == {"latitude_deg": 45, "longitude_deg": 9, "elevation_m": 100, "utc_offset_h": 1}


def test_a_rewritten_file_keeps_its_line_numbers(read):
    assert (
        "Line 5 has '2x5'"
        in read(DAILY["cabo"][1].replace("25.0", "2x5") + "1 2021 183 9000. 9 19 1 2 0\n").warnings[0]
    )


def test_isd_values_lose_their_quality_codes(read):
    text = '"DATE","CALL_SIGN","TMP"\n"2021-01-01T11:00:00","9","-0012,C"\n"2021-01-01T12:00:00","9","+0005,1"\n'
    assert read(text, utc_offset_h=0).readings["temp_c"].tolist() == [-1.2, 0.5]


def test_fmi_writes_minus_one_for_a_dry_day(read):
    text = "Observation station,Year,Month,Day,Precipitation amount [mm]\nX,2021,7,1,-1\nX,2021,7,2,3.5\n"
    assert read(text).days["rain_mm"].tolist() == [0, 3.5]


@pytest.mark.parametrize("title", ["Observer: Sarah Jones", "Station: Silo field", "Satellite Beach, Florida"])
def test_a_name_in_the_title_does_not_make_measurements_a_models(read, title):
    assert not read(f"{title}\ndate,tmax,tmin,solar (MJ/m2)\n2021-07-01,25,10,20\n").radiation_modelled


def test_a_column_called_ind_does_not_make_a_file_irish(read):
    history = read("ind,time,temp,solar (W/m2)\n1,2021-07-01 12:00,20,800\n2,2021-07-01 13:00,21,810\n")
    assert "irradiance_w_m2" in history.readings and "utc_offset_h" not in history.place


def test_a_mornings_minimum_and_an_evenings_maximum_make_a_day(read):
    rows = "".join(f"2021-07-0{day} 06:00,,10\n2021-07-0{day} 18:00,25,\n" for day in (1, 2))
    assert read("time,tmax_c,tmin_c\n" + rows).days[["tmax_c", "tmin_c"]].to_numpy().tolist() == [[25, 10]] * 2
