"""The API through the stack's nginx, over TLS."""

import ssl
import time

import httpx

from tests.support.api import Api

_PATIENCE_SECONDS = 60


class _SendsAgain(httpx.HTTPTransport):
    """As the API tells its callers to, after a 503."""

    def handle_request(self, request):
        give_up_at = time.monotonic() + _PATIENCE_SECONDS
        while (response := super().handle_request(request)).status_code == 503:
            if time.monotonic() > give_up_at:
                break
            response.read()
            time.sleep(0.1)
        return response


class ProxiedApi(Api):
    def __init__(self, stack, sends_again=True):
        self._transport = _SendsAgain if sends_again else httpx.HTTPTransport
        self._trust = ssl.create_default_context(cafile=stack.deploy / "secrets/tls/https.crt")
        super().__init__(f"https://{stack.public_address}:8443", stack.secrets["TAHES_OPERATOR_KEY"])

    def with_key(self, key):
        if key not in self._clients:
            self._clients[key] = httpx.Client(
                base_url=self.url,
                headers={"Authorization": f"Bearer {key}"} if key else {},
                timeout=_PATIENCE_SECONDS,
                trust_env=False,
                transport=self._transport(verify=self._trust),
            )
        return self._clients[key]
