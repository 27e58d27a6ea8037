"""Amounts as people type them, or paste them from a bank statement."""

import re

from tahes_cli.output.terminal import BAD_INPUT, CommandError


def typed_amount(text: str, currency: str) -> str:
    """Plain digits for an amount such as `$1,250.00`. No error repeats the amount, since it may be a bid.

    Other text is left for the client to refuse, and so is `1,250`, whose comma could be a decimal mark.
    """
    if re.fullmatch(r"[0-9.]*", text):
        return text
    from tahes.files.tables.spelling import spelling_of
    from tahes.files.tables.units import currencies_of, key_of

    if (spelling := spelling_of(text)) is None:
        return text
    if any(currency not in currencies_of(key_of(unit)) for unit in spelling.units):
        raise CommandError(f"the amount must be in {currency}, but has another sign or unit", BAD_INPUT)
    return spelling.digits(spelling.only_mark()) or text
