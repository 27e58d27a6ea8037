import pytest

from tests.system.chaos.auditor import audit
from tests.system.chaos.faults import Fault
from tests.system.chaos.run import Run


@pytest.mark.timeout(900)
@pytest.mark.long
def test_the_audit_fails_when_redis_does_not_persist(tmp_path):
    run = Run(seed=1, faults=[Fault("redis", "kill", "bidding", 0.2)], rounds=1, copies=1, persists=False)
    findings = audit(run.play(tmp_path))
    assert findings["acknowledged_entries_count"]
    assert findings["one_outcome_per_round"]
    assert findings["every_round_finishes"]
