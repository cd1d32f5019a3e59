"""Which Windows code page a text is in, by how likely each makes its letters."""

import math
import re
import unicodedata
from collections.abc import Iterable

# A code page, the letters most used in one of its languages, and the chance of each of those.
# Any other letter is a tenth as likely. Two-byte code pages give their letters as bytes.
_WESTERN = ("éèàçêâôîûùëï", "äöüßé", "áéíóúñ", "ãçéáíóõêúâô", "åäöøæé", "àèéìòù")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíľňřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_LANGUAGES: list[tuple[str, str | bytes, float]] = [
    *(("cp1252", letters, 0.02) for letters in _WESTERN),
    *(("cp1250", letters, 0.02) for letters in _CENTRAL),
    ("cp1254", "çğıİöşü", 0.02),
    ("cp1257", "ąāčęėēįīķļņšųūž", 0.02),
    ("cp1251", "оаеинтрслвкмпдубыяьгзчйхі", 0.04),
    ("cp1253", "αοιετσνηυρπκμλςάέίόή", 0.05),
    ("cp1255", "יוהלארתבמשנםעדקח", 0.05),
    ("cp1256", "اليمونرتبةعدسفكقح", 0.05),
    ("cp874", "านรอกเงมยลวดทสตะปบัี่้ิ", 0.04),
    ("cp932", rb"[\x82\x83].|\x81\x5b", 1 / 300),  # Kana.
    ("cp932", rb"[\x81-\x83\x88-\x98].", 1 / 3500),  # With the first level of kanji.
    ("cp936", rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", 1 / 3500),
    ("cp949", rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]", 1 / 1300),
    ("cp950", rb"[\xa1-\xc6].", 1 / 5000),
]
_HOW_COMMON = {"cp1252": 20, "cp1251": 3}
_SIGNS = "€£°®™×²³½µº№«»“”„…"
# Most Korean syllables that can be written are rare. These vowels and endings make the usual ones.
_RARE_HANGUL = re.compile("[ᅣᅤᅨᅫᅬᅯᅰᅱᅲᅴ].|[ᆩᆪᆬ-ᆮᆰ-ᆶᆹᆻᆽ-ᇂ]|[ᄁᄄᄈᄊᄍᄏ]..")
# What a wrong code page gives: a final letter inside a word, or a letter where it never stands.
_MISSPELT = re.compile(r"[ςךםןףץìù].|[σכמנפצ]$|[ΐΰ]|^[èъыь].|è[aeiou]|[^аеиоуыэюяіь]й")
_RUN = re.compile(r"(?:[^\W\d_]|[\u0300-\u0e4e])+")  # Letters, with any vowel marks.
_ODD = 1e-3  # The chance of something that no ordinary word has.
_CLOSE = math.log(10)
_SAMPLE = 200_000


def code_pages(content: bytes, names: Iterable[str]) -> list[str]:
    """The likeliest code page, and then any that come close. One that spells `names` wins."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 50, 0) if first else 0
    words = re.split(rb"[\0-?]+", content[start : start + _SAMPLE])
    # One word for each byte, so that a long text is judged as quickly as a short one.
    sample = {byte: word for word in dict.fromkeys(reversed(words)) for byte in word if byte > 127}
    asked = [name for name in names if not name.isascii()]
    scores: dict[str, float] = {}
    for page, letters, chance in _LANGUAGES:
        score = sum(_log_chance(word, page, letters, chance) for word in set(sample.values()))
        scores[page] = max(scores.get(page, -math.inf), score + math.log(_HOW_COMMON.get(page, 1)))
    found = {page: sum(_holds(content, name, page) for name in asked) for page in scores}
    pages: list[str] = []
    for page in sorted(scores, key=lambda page: (-found[page], -scores[page])):
        best = pages[0] if pages else page
        is_close = found[page] == found[best] and scores[best] - scores[page] < _CLOSE
        if is_close and "\ufffd" not in content.decode(page, "replace"):
            pages.append(page)
    return pages or ["cp1252"]


def _log_chance(spelt: bytes, page: str, letters: str | bytes, chance: float) -> float:
    word = spelt.decode(page, "replace")
    core = word.strip(_SIGNS)
    chances = [0.005] * (len(word) - len(core))
    for each in core:
        if each.isascii() or each in "’–\xa0":
            chances.append(0.05)
        elif _is_usual(each, page, letters):
            chances.append(chance)
        else:
            chances.append(chance * (0.1 if unicodedata.category(each)[0] in "LM" else _ODD))
    for run in _RUN.findall(core):
        scripts = {unicodedata.name(each, "")[:5] == "LATIN" for each in run}
        is_mixed = len(scripts) > 1 and isinstance(letters, str)
        has_odd_case = not (run.istitle() or run in (run.lower(), run.upper()))
        is_all_accents = scripts == {True} and re.search(r"[^\0-\x7f]{3}", run)
        is_odd = is_mixed or has_odd_case or is_all_accents or _MISSPELT.search(run.lower())
        chances += [_ODD] * bool(is_odd)
    return sum(map(math.log, chances))


def _is_usual(letter: str, page: str, letters: str | bytes) -> bool:
    if isinstance(letters, str):
        return letter in letters or letter.lower() in letters
    is_rare = _RARE_HANGUL.search(unicodedata.normalize("NFD", letter))
    return not is_rare and bool(re.fullmatch(letters, letter.encode(page, "replace")))


def _holds(content: bytes, name: str, page: str) -> bool:
    spellings = {name, name.lower(), name.upper(), name.title()}
    encoded = (each.encode(page, "ignore") for each in spellings)
    return any(each.decode(page) in spellings and each in content for each in encoded)
