"""One invented record, set out as various agencies and programs set out theirs."""

import calendar
from datetime import date, timedelta

import numpy as np
import pytest
from aquibank.sim import InputError

M3 = {"m3/s": 86400, "cfs": 86400 * 0.3048**3, "L/s": 86.4, "ML/day": 1000, "af": 43560 * 0.3048**3, "m3": 1}
M3 |= {"kaf": 1000 * M3["af"], "hm3": 1e6}
DAYS = [date(1999, 1, 1) + timedelta(i) for i in range(731)]
MONTHS = [day for day in DAYS if day.day == 1]
NAMES = [calendar.month_abbr[month] for month in range(1, 13)]


def flow(day):
    return 5 + day.toordinal() * 37 % 101 / 4


def length(day):
    return calendar.monthrange(day.year, day.month)[1]


def rows(template, days):
    """`d` is the day, `e` its month's last day, `q` the flow, `c` the flow with a decimal comma, `i` a count."""
    return "".join(
        template.format(
            d=d,
            e=d.replace(day=length(d)),
            q=flow(d),
            c=f"{flow(d):.3f}".replace(".", ","),
            i=i,
            wy=d.year + (d.month > 9),
        )
        + "\n"
        for i, d in enumerate(days, 1)
    )


def daily(head, template, tail=""):
    return "daily", head + rows(template, DAYS) + tail


def monthly(head, template, tail=""):
    return "monthly", head + rows(template, MONTHS) + tail


def by_year(head, start, cell, tail=""):
    lines = (start.format(y=y) + rows(cell, [d for d in MONTHS if d.year == y]).replace("\n", "") for y in (1999, 2000))
    return "monthly", head + "\n".join(lines) + "\n" + tail


def day_or_blank(year, month, day, template, blank):
    return template.format(flow(date(year, month, day))) if day <= length(date(year, month, 1)) else blank


GRDC = """# Title:                 STATION DATA FILE
# Field delimiter:       ;
# missing values are indicated by -999.000
# file generation date:  2024-03-01
# Catchment area (km²):      3850.0
# Altitude (m ASL):        354.0
# Data Set Content:      MEAN DISCHARGE
# Unit of measure:                  m³/s
# Time series:           1999-01 - 2000-12
# DATA
"""
AUSTRIA = """Messstelle:                ;Oberdorf
HZB-Nummer:                ;210001
orogr.Einzugsgebiet [km²]: ;89,20
Pegelnullpunkt:
  gültig seit:             ;Höhe [m ü.A.]:
   01.01.1976              ;316,78
   01.01.1988              ;315,78
Geographische Koordinaten:
  gültig seit:             ;Länge (Grad,Min,Sek):    ;Breite  (Grad,Min,Sek):
   01.01.1953              ;16 17 11                 ;47 18 50
Exportzeitreihe:           ;Abfluss,I,Mit,E,720,M,Z,0,,,
Einheit:                   ;m³/s
Exportzeitraum:            ;01.01.1999 00:00; bis ;01.01.2001 00:00
Werteformat:               ;3 Nachkommast.
Werte:
"""
CANADA = "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n"
RISE = """"Reclamation time series export"
"Location","Location Type","Coordinates (long, lat)","Elevation"
"Clear Lake","Lake/Reservoir","(-111.48, 36.93)","3700"

"#SERIES DATA#"
"Location","Parameter","Result","Units","Timestep","Aggregation","Datetime (UTC)"
"""
DSS = "A,,CALSIM\nB,,I_FOLSM\nC,,FLOW-INFLOW\nE,,1MON\nF,,L2020A\nUnits,,{}\nType,,PER-AVER\n"
NRCS = """#------------------------------------------------- WARNING ------
# Provisional data, subject to revision. Elevation: 6540 ft
# Reporting Frequency: Monthly; Date Range: 1999-01-01 to 2000-12-01
#
"""

# name: (step, text), the unit that the numbers are in, and the options that a user must give
CASES = {
    "grdc daily": (daily(GRDC + "YYYY-MM-DD;hh:mm; Value\n", "{d};--:--;{q:11.3f}"), "m3/s", {}),
    "grdc monthly": (
        monthly(GRDC + "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n", "{d};--:--;   -999.000;{q:11.3f}; 100"),
        "m3/s",
        {"column": "Calculated"},
    ),
    "austria": (daily(AUSTRIA, "{d:%d.%m.%Y} 00:00:00   ;     {c}", "01.01.2001 00:00:00   ;     Lücke\n"), "m3/s", {}),
    "austria, no delimiter": (daily(AUSTRIA.replace(";", ""), "{d:%d.%m.%Y} 00:00:00      {q:8.3f}"), "m3/s", {}),
    "zrxp": (
        daily("#SANR166|*|SNAMEOberdorf|*|\n#CUNITm3/s|*|RINVAL-777.0|*|\n", "{d:%Y%m%d}1200 {q:.6f}"),
        "m3/s",
        {"unit": "m3/s"},
    ),
    "norway": (daily("", "{d:%Y%m%d}/1200 {q:12.6f}"), "m3/s", {"unit": "m3/s"}),
    "switzerland": (
        daily(
            "Abfluss Tagesmittel\nQuelle: Bundesamt\nStationsname;Stationsnummer;Gewässer;Parameter;Zeitreihe;"
            "Parametereinheit;Gewässer;Zeitstempel;Zeitpunkt_des_Auftretens;Wert;Freigabestatus\n",
            "Oberdorf;2044;Thur;Abfluss;Tagesmittel;m³/s;Thur;{d} 00:00:00;;{q:.3f};Freigegeben, validierte Daten",
        ),
        "m3/s",
        {"decimal": "."},
    ),
    "france": (
        daily(
            "code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;libelle_statut;code_methode;"
            "code_qualification;longitude;latitude;grandeur_hydro_elab\n",
            'V7200010;V720001002;{d};{q};2021-06-{d.month:02d}T12:00:00Z;16;"Donnée validée";8;20;4.65;43.8;QmnJ',
        ),
        "L/s",
        {"unit": "l/s"},
    ),
    "england": (
        daily(
            "measure,dateTime,date,value,completeness,quality,qcode\n",
            "http://example.org/id/measures/ab12-flow-m-86400-m3s-qualified,{d}T09:00:00,{d},{q},Complete,Good,",
        ),
        "m3/s",
        {"unit": "m3/s"},
    ),
    "sweden": (
        daily(
            "Stationsnamn;Stationsnummer;Avrinningsområde (km²)\nÖVERBY;2357;566.1\n\nParameternamn;Enhet\n"
            "Vattenföring (Dygn);m³/s\n\nTidsperiod (fr.o.m);Tidsperiod (t.o.m);Latitud;Longitud\n"
            "1999-01-01 00:00:00;2000-12-31 23:59:59;68.19;19.98\n\n"
            "Datum (svensk sommartid);Vattenföring (m³/s);Kvalitet\n",
            "{d};{q};G",
        ),
        "m3/s",
        {},
    ),
    "spain": (
        daily("indroea;fecha;altura;caudal\n", "8014;{d:%d/%m/%Y};0.5;{q}"),
        "m3/s",
        {"column": "caudal", "unit": "m3/s"},
    ),
    "canada, long": (
        (
            "daily",
            CANADA
            + " ID,PARAM,Date,Value,SYM\n"
            + rows("05AA008,1,{d:%Y/%m/%d},{q},B", DAYS)
            + rows("05AA008,2,{d:%Y/%m/%d},1.5,", DAYS),
        ),
        "m3/s",
        {"where": {"PARAM": 1}},
    ),
    "canada, days by months": (
        (
            "daily",
            CANADA
            + " ID,PARAM,YEAR,DD,"
            + ",SYM,".join(NAMES)
            + ",SYM\n"
            + "".join(
                f"05AA008,1,{y},{d}," + ",".join(day_or_blank(y, m, d, "{},E", ",") for m in range(1, 13)) + "\n"
                for y in (1999, 2000)
                for d in range(1, 32)
            ),
        ),
        "m3/s",
        {},
    ),
    "canada, day of year": (
        daily(CANADA + " ID,PARAM,YEAR,DD,Value,SYM\n", "05AA008,1,{d.year},{d:%j},{q},"),
        "m3/s",
        {},
    ),
    "canada, database": (
        (
            "daily",
            "STATION_NUMBER,YEAR,MONTH,FULL_MONTH,NO_DAYS,MONTHLY_MEAN,"
            + ",".join(f"FLOW{d},FLOW_SYMBOL{d}" for d in range(1, 32))
            + "\n"
            + "".join(
                f"05AA008,{m.year},{m.month},1,{length(m)},17.5,"
                + ",".join(day_or_blank(m.year, m.month, d, "{},", ",") for d in range(1, 32))
                + "\n"
                for m in MONTHS
            ),
        ),
        "m3/s",
        {"unit": "m3/s"},
    ),
    "canada, monthly": (
        monthly(
            "Monthly Mean Discharge (m3/s) (PARAM = 1)\n ID,PARAM,TYPE,MM--YYYY,Value\n", "05AA008,1,1,{d:%m--%Y},{q}"
        ),
        "m3/s",
        {},
    ),
    "brazil": (
        (
            "daily",
            "Sistema de Informações Hidrológicas\n\nEstacaoCodigo;NivelConsistencia;Data;Maxima;Media;"
            + ";".join(f"Vazao{d:02d}" for d in range(1, 32))
            + ";Vazao01Status\n"
            + "".join(
                f"58880001;2;{m:%d/%m/%Y};30,0;17,5;"
                + ";".join(day_or_blank(m.year, m.month, d, "{}", "") for d in range(1, 32)).replace(".", ",")
                + ";1\n"
                for m in reversed(MONTHS)
            ),
        ),
        "m3/s",
        {"unit": "m3/s", "date_format": "%d/%m/%Y"},
    ),
    "australia": (
        daily(
            '#Station Name,"Cotter R."\n#Parameter Type Name,Water Course Discharge\n'
            "#Unit Name,cubic meter per second\n#Unit Symbol,cumec\n"
            "#Timestamp,Value,Quality Code,Interpolation Type\n",
            "{d}T00:00:00.000+10:00,{q},10,603",
        ),
        "m3/s",
        {},
    ),
    "hydstra": (
        daily(
            '"Time","410001",""\n"and","141.00",""\n"Date","Discharge (ML/d)",""\n"","Mean","Qual"\n',
            "00:00:00 {d:%d/%m/%Y},{q},130",
        ),
        "ML/day",
        {},
    ),
    "south africa": (
        daily(
            "Data are continuously updated and reviewed.\nPOS. 1-8 = Date of daily flow CCYYMMDD\n"
            "POS. 10-18 = Daily avg flow rate in cubic metres/sec 99999.999\n"
            "POS. 20-24 = Quality code\n\nA2H012\nVariable 100.00 Surface Water Level\n\nDATE     D AVG F/R  QUAL\n",
            "{d:%Y%m%d} {q:9.3f}     1",
            "ZZZZZZZZZZZZ\n",
        ),
        "m3/s",
        {"unit": "m3/s"},
    ),
    "usgs, newer csv": (
        daily(
            "x,y,time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,"
            "approval_status,qualifier,last_modified\n",
            "-111.58,36.86,8e3f,USGS-09380000,00060,00003,{d},{q},ft^3/s,Approved,,"
            "2025-03-10 21:{d.day:02d}:07.1+00:00",
        ),
        "cfs",
        {},
    ),
    "usgs, from R": (
        daily(
            '"","agency_cd","site_no","Date","X_00060_00003","X_00060_00003_cd"\n',
            '"{i}","USGS","09380000",{d},{q},"A e"',
        ),
        "cfs",
        {},
    ),
    "usgs, monthly statistics": (
        monthly(
            "# 00060 Discharge, cubic feet per second\n"
            "agency_cd\tsite_no\tparameter_cd\tts_id\tyear_nu\tmonth_nu\tmean_va\n5s\t15s\t5s\t3n\t4s\t2s\t12n\n",
            "USGS\t09380000\t00060\t5871\t{d.year}\t{d.month}\t{q}",
        ),
        "cfs",
        {},
    ),
    "camels": (daily("", "01013500 {d:%Y %m %d} {q:8.2f} A"), "cfs", {"unit": "cfs"}),
    "rise": (
        daily(RISE, '"Clear Lake","Lake/Reservoir Inflow","{q}","cfs","daily","Average","{d} 07:00:00"'),
        "cfs",
        {},
    ),
    "hydromet": (
        daily(
            "Provisional data\nBEGIN DATA\nDATE      ,  HEII QD   \n",
            "{d:%m/%d/%Y},{q:12.2f}",
            "01/01/2001,   NO RECORD\nEND DATA\n",
        ),
        "cfs",
        {"unit": "cfs"},
    ),
    "colorado": (
        daily(
            "PageNumber,PageCount,ResultCount,ResultDateTime\n1,1,731,2024-05-01 10:00\n"
            "stationNum,abbrev,usgsSiteId,measType,measDate,value,flagA,dataSource,modified,measUnit\n",
            "312,PLAKERCO,06754000,Streamflow,{d} 00:00:00,{q},A,DWR,2015-08-11 14:02,cfs",
        ),
        "cfs",
        {},
    ),
    "nrcs": (
        monthly(NRCS + 'Date,"Yampa R (09239500) Stream Volume, Adjusted (k_ac_ft)"\n', "{d:%b %Y},{q}"),
        "kaf",
        {},
    ),
    "cdec, web table": (monthly("Date\tMON FNF AF\t\n", "{d:%m/%Y}\t{q}\te"), "af", {}),
    "dss, cfs": (monthly(DSS.format("CFS"), "{i},{e:%d%b%Y},{q}"), "cfs", {}),
    "dss, 24:00": (monthly(DSS.format("TAF"), '{i},"{e:%d %b %Y}, 24:00",{q}'), "kaf", {}),
    "dss, 2400": (monthly("Date Time,Flow (TAF)\n", "{e:%d%b%Y} 2400,{q}"), "kaf", {}),
    "riverware": (monthly("Timestep,Powell.Inflow (acre-ft/month)\n", "{e:%m-%d-%Y} 24:00,{q}"), "af", {}),
    "riverware, time first": (monthly("Timestep\tPowell.Inflow [acre-feet]\n", "24:00 {e:%B %d, %Y}\t{q}"), "af", {}),
    "weap": (
        monthly(
            "$ListSeparator = ,\n$DecimalSymbol = .\n$Columns = Year, Month, Headflow[CMS]\n", "{d.year},{d.month},{q}"
        ),
        "m3/s",
        {"unit": "cms"},
    ),
    "weap, results": (
        (
            "monthly",
            '"Streamflow (Million Cubic Meter)"\n"Scenario: Reference"\n\n"River",'
            + ",".join(f'"{d:%b %Y}"' for d in MONTHS)
            + ',"Sum"\n"Blue",'
            + ",".join(str(flow(d)) for d in MONTHS)
            + ",420\n",
        ),
        "hm3",
        {},
    ),
    "pywr": (daily("Recorder,inflow\nscenario,0\nDatetime,\n", "{d},{q}"), "ML/day", {"unit": "Ml/d"}),
    "pandas": (monthly(",date,water_year,month,flow_af\n", "{i},{d},{wy},{d.month},{q}"), "af", {}),
    "date, year and month": (daily("Date,Year,Month,flow_cfs\n", "{d:%m/%d/%Y},{d.year},{d.month},{q}"), "cfs", {}),
    "date of editing first": (monthly("updated,date,flow_af\n", "2024-{d:%m}-{i:02d},{d},{q}"), "af", {}),
    "month before year": (monthly("", "{d:%b},{d.year},{q}"), "af", {"unit": "af"}),
    "lines in one cell": (monthly('"date,flow_af"\n', '"{d},{q}"'), "af", {}),
    "water year and month": (monthly("WY,Month,Flow (af)\n", "{wy},{d:%b},{q}"), "af", {}),
    "year and day of year": (daily("year,doy,flow_cfs\n", "{d.year},{d:%j},{q}"), "cfs", {}),
    "period": (monthly("From,To,Volume (m3)\n", "{d},{e},{q}"), "m3", {}),
    "statemod": (
        (
            "monthly",
            "# Natural flows\n    1/1999  -     12/2000 ACFT  CYR\n"
            + "".join(
                f"{y} 09152500   " + "".join(f"{q:8.2f}" for q in [*flows, sum(flows)]) + "\n"
                for y in (1999, 2000)
                for flows in [[flow(month) for month in MONTHS if month.year == y]]
            ),
        ),
        "af",
        {"unit": "af", "years": "calendar"},
    ),
    "twelve columns, no headings": (by_year("", "{y}", "\t{q}"), "af", {"unit": "af", "years": "calendar"}),
    "markdown": (monthly("| Month | Flow (af) |\n|---|--:|\n", "| {d:%Y-%m} | {q} |"), "af", {}),
    "year by month": (
        by_year("Monthly mean in ft3/s\nYEAR," + ",".join(NAMES) + "\n", "{y}", ",{q}", "Mean of monthly" + ",17" * 12),
        "cfs",
        {},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_layout(read, name):
    (step, text), unit, options = CASES[name]
    series = read(text, "m3", **options)
    if step == "daily":
        expected = [sum(flow(day) for day in DAYS if day.replace(day=1) == month) for month in MONTHS]
    else:
        expected = [flow(month) * (length(month) if unit in ("cfs", "m3/s") else 1) for month in MONTHS]
    assert (series.start, series.step) == (np.datetime64("1999-01"), step)
    assert series.values == pytest.approx(np.array(expected) * M3[unit], rel=1e-12)


def test_levels_stacked_under_flows_are_not_water(read):
    text = CASES["canada, long"][0][1]
    with pytest.raises(InputError, match=r"where: \{PARAM: 1"):
        read(text)
    with pytest.raises(InputError, match=r"not a flow.*Water Level"):
        read(text, where={"PARAM": 2}, unit="m3/s")
