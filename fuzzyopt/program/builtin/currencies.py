"""The codes, signs and names by which files state a currency. Nothing converts between them."""

from __future__ import annotations

_DOLLARS = "USD CAD AUD NZD HKD SGD TWD MXN ARS CLP COP"
_ISO_CODES = (
    f"{_DOLLARS} EUR GBP JPY CNY INR CHF SEK NOK DKK ISK PLN CZK HUF RON BGN RSD UAH RUB TRY KZT "
    "BRL PEN ZAR NGN KES GHS EGP MAD DZD TND ETB AED SAR QAR KWD OMR BHD ILS IRR IQD PKR BDT LKR "
    "NPR KRW THB MYR IDR PHP VND"
)
# Each sign, with the ISO 4217 codes that it can stand for.
SIGNS = {code: code for code in _ISO_CODES.split()} | {
    **{"US$": "USD", "AU$": "AUD", "A$": "AUD", "CA$": "CAD", "C$": "CAD", "NZ$": "NZD"},
    **{"HK$": "HKD", "S$": "SGD", "R$": "BRL", "$": _DOLLARS, "€": "EUR", "£": "GBP"},
    **{"¥": "JPY CNY", "円": "JPY", "元": "CNY", "RMB": "CNY", "₹": "INR", "₩": "KRW"},
    **{"₽": "RUB", "₺": "TRY", "₴": "UAH", "₦": "NGN", "₪": "ILS", "₫": "VND", "₱": "PHP"},
    **{"฿": "THB", "zł": "PLN", "Kč": "CZK", "RM": "MYR", "Rp": "IDR", "Rs": "INR PKR LKR NPR"},
    **{"kr": "SEK NOK DKK ISK"},
    **{sign: sign for sign in map(chr, range(0x20A0, 0x20C1)) if sign not in "€₹₩₽₺₴₦₪₫₱"},
}
NAMES = {"euro": "EUR", "dollar": "$", "yen": "JPY", "yuan": "CNY", "rupee": "Rs", "franc": "CHF"}


def candidates(sign: str) -> set[str]:
    """Return the codes of the currencies that a sign can stand for."""
    return set(SIGNS.get(sign, sign).split())


def standard(sign: str) -> str:
    """Return a sign's code, or the sign itself if several currencies share it."""
    codes = candidates(sign)
    return codes.pop() if len(codes) == 1 else sign
