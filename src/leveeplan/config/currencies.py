"""Roughly what a dollar buys of other currencies. It scales limits and rules of thumb, never a cost."""

# To the nearest power of ten. A currency that is not listed is taken to be near a dollar.
_PER_DOLLAR = {
    10: (
        "AED BRL CNY DKK EGP GHS GTQ HKD HNL ILS MAD MOP MVR MXN MYR NAD NOK PEN PGK PLN QAR RON "
        "SAR SBD SCR SEK TTD TWD ZAR"
    ),
    100: (
        "ALL BDT CUP CVE DJF DOP DZD GMD GYD HTG INR ISK JMD JPY KES LKR LRD MRU MUR MZN NIO PHP "
        "PKR RUB SRD THB TRY UAH UYU VUV XPF"
    ),
    1_000: "AOA ARS CLP CRC IQD KMF KRW MMK NGN TZS XAF XOF",
    10_000: "COP GNF IDR KHR MGA VND",
}


def units_per_dollar(currency: str) -> int:
    return next((units for units, codes in _PER_DOLLAR.items() if currency in codes.split()), 1)


def least_levee_cost(currency: str) -> float:
    """The amount below which a cost cannot be that of a kilometre of levee one metre high."""
    return 10_000 * max(1, units_per_dollar(currency) / 10)  # lenient, as the rate is rough
