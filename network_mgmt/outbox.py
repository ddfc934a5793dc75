"""What network management has to say, gathered until the end of the sector."""

from protocol.messages import AnyControl, ControlBatch, GroundMessage, Priority, PriorityBatch, PriorityChange


class Outbox:
    def __init__(self, sender: str) -> None:
        self._sender = sender
        self._controls: dict[str, list[AnyControl]] = {}
        self.changes: list[PriorityChange] = []

    def send(self, receiver: str, control: AnyControl) -> None:
        self._controls.setdefault(receiver, []).append(control)

    def announce(self, address: str, priority: Priority) -> None:
        self.changes.append(PriorityChange(address, priority))

    def empty(self, now_s: float) -> list[GroundMessage]:
        """One batch for each destination."""
        batches: list[GroundMessage] = [PriorityBatch(self._sender, now_s, self.changes)] if self.changes else []
        batches += (ControlBatch(self._sender, now_s, to, controls) for to, controls in self._controls.items())
        self._controls, self.changes = {}, []
        return batches
