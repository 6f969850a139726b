"""The back end that needs nothing installed: Landlock for files, seccomp for the rest."""

from visa_agent.base.errors import VisaError
from visa_agent.sandbox.runner import Sandbox
from visa_agent.sandbox.warden.orders import Orders


class Landlock(Sandbox):
    name = "landlock+seccomp"

    def __init__(self, highest_abi: int | None = None) -> None:
        """`highest_abi` holds back newer features, to behave as on an older kernel."""
        from visa_agent.sandbox.warden import landlock

        try:
            offered = landlock.abi_version()
        except OSError as error:
            raise VisaError(f"The kernel does not offer Landlock ({error.strerror}).") from None
        self._abi = min(offered, highest_abi or offered)
        self.remarks = (f"Landlock ABI {self._abi}",)
        if self._abi < landlock.ABI_SIGNALS:
            self.remarks += ("a job can signal only its first process or all of its processes",)
        if self._abi < landlock.ABI_REFER:
            self.remarks += ("a job cannot rename a file into another folder",)

    def _isolate(self, orders: Orders, warden_command: list[str]) -> list[str]:
        orders.landlock_abi = self._abi
        orders.seccomp = True
        return warden_command
