"""Checks that no e-mail was lost, and that a repeat can be told from a second message."""

from collections import defaultdict


def every_mail_arrives(history):
    # An application that was sent again after a lost reply is asked to confirm twice, and rightly.
    asked = {letter.to for letter in history.letters if letter.subject == "Confirm your application"}
    yield from (
        f"{one.address} was never asked to confirm" for one in history.applicants if one.address not in asked
    )
    for address, words, ids in _expected(history):
        if not ids:
            yield f"{address} never got '{words}'"


def nothing_is_mailed_as_two_messages(history):
    """A message may come again, with the same Message-ID."""
    for address, words, ids in _expected(history):
        if len(ids) > 1:
            yield f"{address} got '{words}' in {len(ids)} places"


CHECKS = (every_mail_arrives, nothing_is_mailed_as_two_messages)


def _expected(history):
    """Each address, words that it must get, and the id of a message for each time that one holds them."""
    texts = defaultdict(dict)
    for letter in history.letters:
        texts[letter.to][letter.id] = letter.text
    for address, words in _owed(history):
        yield address, words, [id_ for id_, text in texts[address].items() for _ in range(text.count(words))]


def _owed(history):
    for applicant in history.applicants:
        if applicant.decision:
            yield applicant.address, f"has {applicant.decision} your application"
    for reader, address in history.readers.items():
        for id_, round_ in history.rounds.items():
            yield address, f"Round {id_} takes bids"
            if round_["state"] == "cancelled":
                yield address, f"Round {id_} was cancelled"
        for id_, bundle in history.bundles.items():
            market = bundle["market"]
            if reader in {one["buyer"] for one in market["sites"]} | {
                one["seller"] for one in market["channels"]
            }:
                yield address, f"Round {id_} has cleared"
        for invoice in history.invoices:
            if invoice["participant"] == reader:
                yield address, f" {invoice['number']} is for {invoice['total']} "
