import pytest
from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, SealedBox
from nacl.secret import SecretBox

from tahes.sealing.boxes import Sealer


def test_each_sealer_has_its_own_key_and_each_text_its_own_nonce():
    secret = PrivateKey.generate()
    sealer = Sealer(bytes(secret.public_key))
    first, second, others = sealer.seal(b"1"), sealer.seal(b"1"), Sealer(bytes(secret.public_key)).seal(b"1")
    box = SecretBox(SealedBox(secret).decrypt(first[9:89]))
    assert box.decrypt(first[89:]) == box.decrypt(second[89:]) == b"1"
    assert first != second
    with pytest.raises(CryptoError):
        box.decrypt(others[89:])
