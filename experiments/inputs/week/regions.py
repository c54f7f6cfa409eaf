"""Countries (ISO 3166 codes) grouped as airline planners group them."""

_COUNTRIES = {
    "Africa": {
        "Northern Africa": "DZ EG EH LY MA SD TN",
        "Western Africa": "BF BJ CI CV GH GM GN GW LR ML MR NE NG SH SL SN TG",
        "Central Africa": "AO CD CF CG CM GA GQ ST TD",
        "Eastern Africa": "BI DJ ER ET IO KE KM MG MU MW MZ RE RW SC SO SS TF TZ UG YT ZM ZW",
        "Southern Africa": "BW LS NA SZ ZA",
    },
    "Asia": {
        "Central Asia": "KG KZ TJ TM UZ",
        "South Asia": "AF BD BT IN LK MV NP PK",
        "East Asia": "CN HK JP KP KR MN MO TW",
        "Southeast Asia": "BN ID KH LA MM MY PH SG TH TL VN",
    },
    "Europe": {
        "Northern Europe": "AX DK EE FI FO GB GG IE IM IS JE LT LV NO SE SJ",
        "Western Europe": "AT BE CH DE FR LI LU MC NL",
        "Southern Europe": "AD AL BA CY ES GI GR HR IT ME MK MT PT RS SI SM TR VA XK",
        "Eastern Europe": "AM AZ BG BY CZ GE HU MD PL RO RU SK UA",
    },
    "Middle East": {"Gulf": "AE BH IQ IR KW OM QA SA YE", "Levant": "IL JO LB PS SY"},
    "North America": {"Northern America": "BM CA GL PM US"},
    "Latin America": {
        "Caribbean": "AG AI AW BB BL BQ BS CU CW DM DO GD GP HT JM KN KY LC MF MQ MS PR SX TC TT VC VG VI",
        "Central America": "BZ CR GT HN MX NI PA SV",
        "South America": "AR BO BR BV CL CO EC FK GF GS GY PE PY SR UY VE",
    },
    "Oceania": {
        "Australasia": "AU CC CX HM NF NZ",
        "Pacific Islands": "AS CK FJ FM GU KI MH MP NC NR NU PF PG PN PW SB TK TO TV UM VU WF WS",
    },
    "Antarctica": {"Antarctica": "AQ"},
}

SUBREGION_AND_REGION = {
    country: (subregion, region)
    for region, subregions in _COUNTRIES.items()
    for subregion, countries in subregions.items()
    for country in countries.split()
}
