"""Looks up names so that one slow name server holds up only its own hosts."""

import asyncio
import socket
import threading
from concurrent.futures import Future

# A look-up goes on after its caller has given up, so nothing else bounds the threads.
MAX_UNDER_WAY = 2_000

_under_way: dict[str, Future[list[str]]] = {}


async def resolve(host: str) -> list[str]:
    """A look-up cannot be interrupted, so each host gets one thread, outside the loop's small pool."""
    if (answer := _under_way.get(host)) is None:
        if len(_under_way) >= MAX_UNDER_WAY:
            raise socket.gaierror(socket.EAI_AGAIN, "too many look-ups are under way")
        answer = Future()
        # From here on, a caller that gives up does not cancel it for the others.
        answer.set_running_or_notify_cancel()
        _under_way[host] = answer
        try:
            threading.Thread(target=_look_up, args=(host, answer), daemon=True).start()
        except RuntimeError:
            del _under_way[host]
            raise
    return await asyncio.wrap_future(answer)


def _look_up(host: str, answer: Future[list[str]]) -> None:
    try:
        try:
            found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
        finally:
            del _under_way[host]
    except Exception as error:
        answer.set_exception(error)
    else:
        answer.set_result([str(address[0]) for *_, address in found])
