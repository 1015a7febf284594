"""The data set that ships with the package."""

from importlib.resources import files

import pandas as pd

SOURCE = (
    "European Central Bank, euro foreign exchange reference rates. The ECB publishes them free of charge. "
    "This copy keeps ten currencies and the years 1999 to 2025, oldest first; no rate was changed."
)


def load_exchange_rates() -> pd.DataFrame:
    """The ECB's daily reference rates from 1999 to 2025, in units of each currency for one euro.

    A rising rate is a weakening currency. The columns are USD, JPY, GBP, CHF, AUD, NZD, CAD, NOK, SEK and
    ZAR, and none has a missing value.

    Source: European Central Bank, from whose website the data can be had free of charge. We kept these
    currencies and years and put the dates in increasing order. No rate was changed.

    Examples
    --------
    >>> import copulabook as cb
    >>> rates = cb.load_exchange_rates()
    >>> rates.shape, float(rates.loc["1999-01-04", "USD"])
    ((6913, 10), 1.1789)
    """
    with files(__package__).joinpath("exchange_rates.csv.gz").open("rb") as file:
        rates = pd.read_csv(file, compression="gzip", index_col="Date", parse_dates=True)
    rates.attrs["source"] = SOURCE
    return rates
