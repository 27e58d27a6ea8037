"""Turns notices into one plain-text message."""

from collections.abc import Sequence
from email.message import EmailMessage
from email.policy import SMTP
from itertools import groupby

from tahes_platform.config.mail_settings import MailSettings
from tahes_platform.mail.notices import Notice
from tahes_platform.store.mail.queue import ClaimedMail

# The longest line that mail allows. At the usual 78, Python would encode a long link in a header as if it
# were prose, and no mail program would find it.
_LONGEST_LINE = 998
_WIRE = SMTP.clone(max_line_length=_LONGEST_LINE)
_LONGEST_SUBJECT = 150


def compose(mail: ClaimedMail, notices: Sequence[Notice], settings: MailSettings) -> bytes:
    """Each attempt has the same Message-ID, by which a mail program can drop a repeat."""
    notices = _merged(notices)
    console, message = settings.console_url, EmailMessage(SMTP)
    message["From"], message["To"] = settings.sender, mail.to
    message["Subject"] = _subject(notices)
    message["Date"] = mail.created_at
    message["Message-ID"] = f"<{mail.id}@{settings.sender.domain}>"
    message["Auto-Submitted"] = "auto-generated"
    parts = [_section(notice, console, with_heading=len(notices) > 1) for notice in notices]
    if mail.leaving_token:
        # RFC 8058: a mail program shows a button that posts to this address.
        message["List-Unsubscribe"] = f"<{console}/v1/public/mail/leave/{mail.leaving_token}>"
        message["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
        parts.append(
            f"-- \nChoose what you hear of: {console}/#/mail\n"
            f"Stop all mail to this address: {console}/#/leave/{mail.leaving_token}"
        )
    text = "\n\n".join(parts) + "\n"
    message.set_content(text, cte=_encoding_of(text, is_for_file=settings.server is None))
    return message.as_bytes(policy=_WIRE)


def _encoding_of(text: str, is_for_file: bool) -> str:
    """Quoted-printable passes any server, but splits a long link, which nobody can then copy from a file."""
    if max(map(len, text.encode().splitlines())) > _LONGEST_LINE:
        return "quoted-printable"
    return "7bit" if text.isascii() else "8bit" if is_for_file else "quoted-printable"


def _merged(notices: Sequence[Notice]) -> list[Notice]:
    """Join notices in a row that differ only in their first paragraph, as for a package's leases."""
    merged = []
    for rest, alike in groupby(
        notices, lambda one: one._replace(text="".join(one.text.partition("\n\n")[1:]))
    ):
        firsts = dict.fromkeys(one.text.partition("\n\n")[0] for one in alike)
        merged.append(rest._replace(text="\n".join(firsts) + rest.text))
    return merged


def _subject(notices: Sequence[Notice]) -> str:
    # Python decodes `=?...?=` in a header, and that could spell a line break.
    first = " ".join(notices[0].subject.split()).replace("=?", "= ?")[:_LONGEST_SUBJECT]
    return first if len(notices) == 1 else f"{first}, and {len(notices) - 1} more"


def _section(notice: Notice, console: str, with_heading: bool) -> str:
    heading = [f"* {notice.subject}"] if with_heading else []
    link = [f"{notice.action}:\n{console}/#/{notice.page}"] if notice.action else []
    return "\n\n".join([*heading, notice.text, *link])
