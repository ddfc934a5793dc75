"""The facilities and their keys. Each change is stored first; reading is from memory, and needs no database."""

import secrets
import time
from collections.abc import Sequence
from hashlib import sha256
from threading import Lock

from sqlalchemy import Engine

from atc.facilities import OPERATOR, Dissemination, Facility, Jurisdiction, Reader
from db import facilities as stored
from db.facilities import Key, Stored


class Registry:
    """The ATC facilities, from the scenario and from REST, and the keys that identify their requests."""

    def __init__(self, engine: Engine, operator_key: str, from_scenario: Sequence[Facility]) -> None:
        self.from_scenario = {each.id: each for each in from_scenario}
        self.changing = Lock()
        """Hold this lock while making any change to the facilities, or to the sites that they name."""
        self._engine = engine
        self._operator_digest = _digest(operator_key)
        self.reload()

    def reload(self) -> None:
        """Read the facilities and keys from the database, where another gateway may have changed them."""
        rows, keys = stored.load(self._engine)
        self._rows = {row.id: row for row in rows}
        self._keys = {key.digest: key for key in keys}
        self.dissemination = self._dissemination()

    def reader_with(self, secret: str) -> Reader | None:
        """Return who holds a key, or None. Only digests are compared, so timing reveals nothing about a key."""
        if (digest := _digest(secret)) == self._operator_digest:
            return OPERATOR
        key = self._keys.get(digest)
        return self.reader_for(key.facility) if key and not key.revoked else None

    def reader_for(self, facility: str) -> Reader | None:
        if facility not in self.dissemination.facilities:
            return None
        return Reader(facility=facility, founding=self._row(facility).founding)

    def keys_of(self, facility: str) -> list[Key]:
        return [key for key in list(self._keys.values()) if key.facility == facility]

    def put(self, facility: str, jurisdiction: Jurisdiction) -> None:
        self._store(self._row(facility)._replace(jurisdiction=_as_json(jurisdiction)))

    def set_failed(self, facility: str, failed: bool) -> None:
        self._store(self._row(facility)._replace(failed=failed))

    def begin_afresh(self, facility: str, jurisdiction: Jurisdiction | None, last_event: int) -> None:
        """Make a facility, with no keys or messages. With no jurisdiction it is the scenario's, or else is deleted."""
        row = stored.begin_afresh(self._engine, facility, _as_json(jurisdiction), last_event)
        self._keys |= {key.digest: key._replace(revoked=True) for key in self.keys_of(facility)}
        self._rows[facility] = row
        self.dissemination = self._dissemination()

    def make_key(self, facility: str) -> tuple[Key, str]:
        """Return a new key's record and its secret. The secret is 192 random bits, so a plain hash protects it."""
        secret = secrets.token_hex(24)
        key = stored.add_key(self._engine, facility, _digest(secret), round(time.time(), 3))
        self._keys[key.digest] = key
        return key, secret

    def revoke(self, key: Key) -> None:
        stored.revoke_key(self._engine, key.id)
        self._keys[key.digest] = key._replace(revoked=True)

    def _row(self, facility: str) -> Stored:
        return self._rows.get(facility) or Stored(facility, None, False)

    def _store(self, row: Stored) -> None:
        stored.store(self._engine, row)
        self._rows[row.id] = row
        self.dissemination = self._dissemination()

    def _dissemination(self) -> Dissemination:
        changed = {
            row.id: Facility(id=row.id, **dict(Jurisdiction.model_validate_json(row.jurisdiction)))
            for row in self._rows.values()
            if row.jurisdiction
        }
        failed = [row.id for row in self._rows.values() if row.failed]
        foundings = {row.id: row.founding for row in self._rows.values()}
        return Dissemination((self.from_scenario | changed).values(), failed, foundings)


def _as_json(jurisdiction: Jurisdiction | None) -> str | None:
    return jurisdiction.model_dump_json(exclude_none=True) if jurisdiction else None


def _digest(secret: str) -> str:
    return sha256(secret.encode()).hexdigest()
