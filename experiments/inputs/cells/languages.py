"""Words of headers and dates in German, French, Spanish, Portuguese, Italian and Dutch."""

import re
import unicodedata

# Words that are English too, like "data" or "type", or that differ between these languages, are left out.
_HEADER_WORDS = """
flight flug vol vuelo voo volo vlucht; flightnumber flugnummer flugnr vluchtnummer
number numero nummer anzahl; week woche semaine semana settimana
carrier fluggesellschaft compagnie aerolinea compania companhia empresa compagnia
origin origine origen origem; destination destino destinazione ziel bestemming
from von ab desde debut inicio vanaf; to nach bis hasta fim naar; valid gultig valide valido geldig
departure abflug abflugzeit salida partida partenza vertrek; arrival ankunft ankunftszeit arrivee llegada
arrival chegada arrivo aankomst; scheduled soll geplant prevu prevue programada prevista previsto skd sked
scheduled timetabled; actual reel reelle effettivo; date datum fecha; period zeitraum periode periodo
day tag jour dia giorno dag; days tage verkehrstage jours dias giorni dagen
month monat mois mes mese maand; quarter quartal trimestre kwartaal; year jahr annee ano anno jaar
hours stunden heures horas uren; hour stunde; minutes minuten minutos minuti; per pro par por
daily taglich quotidien diario diarios; monthly monatlich mensuel mensual mensal
annual jahrlich annuel annuels anual anuales anuais; thousands tausend tsd milliers milhares migliaia
aircraft flugzeug flugzeugtyp avion appareil aeronave; type typ tipo; turn bodenzeit umkehrzeit
seats sitze sitzplatze sieges asientos plazas assentos posti; range reichweite autonomie autonomia alcance
code cod codigo codice sigla; airport aeroporto aerodromo aeropuerto aeroport flughafen luchthaven
operation operacao operacion; service servico servicio servizio
cost kosten cout couts coste costo custo; fare preis tarif tarifa tariffa prix precio preco
passengers passagiere passagers pasajeros passageiros passeggeri passagiers; demand nachfrage demande demanda
"""
ENGLISH = {
    word: words[0]
    for words in map(str.split, _HEADER_WORDS.replace("\n", ";").split(";"))
    for word in words[1:]
}
MONTHS = """january januar janvier enero janeiro gennaio januari
february februar fevrier febrero fevereiro febbraio februari
march marz mrz mars marzo marco maart mrt
april avril abril aprile
may mai mayo maio maggio mei
june juni juin junio junho giugno
july juli juillet julio julho luglio
august aout agosto augustus
september septembre septiembre setembro settembre
october oktober octobre octubre outubro ottobre
november novembre noviembre novembro
december dezember decembre diciembre dezembro dicembre""".splitlines()
DAYS = """monday mondays montag lundi lunes segunda lunedi maandag
tuesday tuesdays dienstag mardi martes terca martedi dinsdag
wednesday wednesdays mittwoch mercredi miercoles quarta mercoledi woensdag
thursday thursdays donnerstag jeudi jueves quinta giovedi donderdag
friday fridays freitag vendredi viernes sexta venerdi vrijdag
saturday saturdays samstag samedi sabado sabato zaterdag
sunday sundays sonntag dimanche domingo domenica zondag""".splitlines()


def unaccented(text: str) -> str:
    """In lower case."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def day_initial(header: str) -> str:
    """The letter or digit of a header like Tu, Mardi or Day 2; blank if it cannot be a day of the week."""
    text = unaccented(header).rstrip(".")
    if match := re.fullmatch(r"(?:day|d|op|dow)?[ _]?(\d)|(\w)", text):
        return match[1] or match[2]
    return text[:1] if f" {text}" in " ".join(["", *DAYS]) else ""


def number_among(names: list[str], word: str) -> int:
    """The month or day, from 1, whose name in some language begins so; 0 if none does, or several."""
    start = f" {unaccented(word).rstrip('.')}"
    found = [number for number, line in enumerate(names, 1) if start in f" {line}"]
    return found[0] if len(found) == 1 and len(start) > 2 else 0
