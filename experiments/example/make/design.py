"""What the example's tables do not say of its network."""

HUB = "DOH"
TAGS = {"JNB": "CPT", "KUL": "DPS", "SIN": "CGK"}  # where each through flight goes on to
_AREAS = {
    "Gulf": "DOH DXB AUH SHJ BAH KWI MCT RUH DMM JED MED SLL BSR IKA SYZ",
    "Levant": "AMM BEY CAI HBE IST ESB",
    "Europe": "LHR MAN CDG FRA MUC ZRH GVA VIE FCO MXP MAD ARN BER ATH OTP GYD",
    "Africa": "NBO DAR ADD SEZ JNB CPT LOS CMN TUN",
    "America": "JFK IAD",
    "South Asia": "DEL BOM MAA BLR HYD COK TRV CCJ AMD GOI KHI LHE ISB CMB MLE DAC KTM",
    "East Asia": "BKK KUL DPS SIN CGK HKG MNL PEK PVG ICN KIX SGN HKT CAN",
}
AREA_OF = {station: area for area, stations in _AREAS.items() for station in stations.split()}
