"""Sends events to a service over HTTP."""

import asyncio
import io
import time
from collections.abc import Callable

import aiohttp
import msgspec

from monitor.errors import UserError, quoted
from monitor.events.batch import Batch
from monitor.events.receipt import Receipt

_EVENTS_AT_ONCE = 2000
_REFUSALS_AT_ONCE = 100
_PATIENCE_SECONDS = 120


class HttpSender:
    def __init__(self, url: str, token: str | None = None) -> None:
        if not url.startswith(("http://", "https://")):
            raise UserError(f"the URL {quoted(url)} must begin with http:// or https://")
        self._headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
        self._reached = False
        self._url = url.rstrip("/").removesuffix("/api/v1/events")

    async def __aenter__(self) -> "HttpSender":
        self._session = aiohttp.ClientSession(
            headers=self._headers, timeout=aiohttp.ClientTimeout(total=120, sock_connect=10)
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def send(self, batch: Batch, progress: Callable[[int, int], None] | None = None) -> Receipt:
        """Events have their ids by now, so a batch can be split and its parts repeated without harm."""
        whole = Receipt(0, 0, list(batch.refused), batch.left_out, batch.notes)
        for first in range(0, len(batch.events), _EVENTS_AT_ONCE):
            if progress:
                progress(first, len(batch.events))
            part = await self._post("events", batch.events[first : first + _EVENTS_AT_ONCE])
            whole.accepted += part.accepted
            whole.repeated = None if part.repeated is None else (whole.repeated or 0) + part.repeated
            whole.refused += part.refused
        for first in range(0, len(batch.refused), _REFUSALS_AT_ONCE):
            await self._post("refused", batch.refused[first : first + _REFUSALS_AT_ONCE])
        return whole

    async def _post(self, route: str, payload: object) -> Receipt:
        body, url = msgspec.json.encode(payload), f"{self._url}/api/v1/{route}"
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                async with self._session.post(url, data=io.BytesIO(body), allow_redirects=False) as response:
                    answer, self._reached = await response.read(), True
            except (aiohttp.ClientError, TimeoutError) as error:
                # A service that has answered before is probably restarting. One that has not is a wrong address.
                if not self._reached or time.monotonic() > deadline:
                    raise UserError(f"cannot reach {self._url}: {error}. It is safe to send again") from None
                await asyncio.sleep(1)
                continue
            wait = response.headers.get("Retry-After", "")
            seconds = int(wait) if wait.isdecimal() else 1
            if response.status not in (429, 503) or time.monotonic() + seconds > deadline:
                break
            await asyncio.sleep(max(seconds, 0.1))
        try:
            return msgspec.json.decode(answer, type=Receipt)
        except (ValueError, msgspec.DecodeError):
            said = quoted(answer.decode(errors="replace"), 300)
            raise UserError(f"{url} answered {response.status}: {said}. It is safe to send again") from None
