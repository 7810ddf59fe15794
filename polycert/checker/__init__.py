"""The trusted core: it verifies certificates with the standard library alone, and uses no float.

Every obligation is derived from the claim with the checker's own arithmetic, which repeats a little of
the rest of the package on purpose. Each rule is a call of `require`, beside the reason why it is sound.
"""

from polycert.checker.core.outcome import NotACertificate, Rejected, Statement, TimedOut
from polycert.checker.document import FORMAT, VERSION, loads, verify

__all__ = ["FORMAT", "VERSION", "NotACertificate", "Rejected", "Statement", "TimedOut", "loads", "verify"]
