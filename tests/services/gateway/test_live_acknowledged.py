"""Whatever was acknowledged holds: several clients at once change a network of real processes, with their brokers.

Hypothesis writes a script for each client, and the clients run theirs together. The answers alone make the model.
One network serves every example, since starting it is the dear part. So a failure is not shrunk.
"""

import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Barrier, Lock

import httpx
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from tests.live import PATIENCE_S, LiveNetwork, eventually

# Sites that have only ATCRBS need no search for gaps, which would be most of this test's time.
SCENARIO = """
site = [
    { id = "A", lat = 39.0, lon = -99.05, range_nmi = 4, type = "atcrbs" },
    { id = "B", lat = 39.0, lon = -99.0, range_nmi = 4, type = "atcrbs" },
]
facility = [{ id = "SHARED" }]
flight = [{ address = "A00001", lat = 39.03, lon = -99.0, altitude_ft = 3000, heading_deg = 90, speed_kt = 60 }]
"""
FLIGHT = {"lat": 39.0, "lon": -99.1, "altitude_ft": 3000, "heading_deg": 90, "speed_kt": 60}
CLIENTS = 4
KINDS = {
    "faults": ["inject_fault", "inject_fault", "end_fault"],
    "aircraft": ["add_aircraft", "steer_aircraft", "remove_aircraft"],
    "sites": ["put_site", "patch_site", "delete_site"],
    "facilities": ["put_facility", "delete_facility", "make_key", "revoke_key"],
}


class Model:
    """Makes changes, and remembers the ones that were acknowledged. Each change takes a client, and a small number."""

    def __init__(self, network):
        options = {"base_url": network.http.base_url, "headers": network.key, "timeout": PATIENCE_S, "trust_env": False}
        self.clients = [httpx.Client(**options) for _ in range(CLIENTS)]
        self.acknowledged = Counter()
        self._lock, self._marks = Lock(), count(1)
        self.faults, self.ended = [], set()
        self.commands = {"flight": [], "manoeuvre": [], "removal": []}
        self.site_changes, self.codes = [], {}
        self.first_sites = self.read("maps/active")["sites"]
        self.ceilings, self.keys, self.revoked = {"SHARED": None}, [], set()

    def read(self, path):
        return self.clients[0].get(f"/v1/{path}").raise_for_status().json()

    def change(self, client, method, path, body=None, refusals=()):
        """Return the answer if it is an acknowledgment, or None. 503 always says that nothing was done."""
        answer = self.clients[client].request(method, f"/v1/{path}", json=body)
        if answer.status_code in (*refusals, 429, 503):
            return None
        assert answer.is_success, answer.text
        with self._lock:
            self.acknowledged[method, path.partition("/")[0]] += 1
        return answer.json() if answer.content else {"done": True}

    def inject_fault(self, client, _):
        at_s = 1e5 + (mark := next(self._marks))
        if fault := self.change(client, "POST", "faults", {"kind": "broker_down", "at_s": at_s, "for_s": mark}):
            self.faults.append(fault)

    def end_fault(self, client, number):
        if self.faults:
            fault = self.faults[-1 - number % len(self.faults)]
            if self.change(client, "DELETE", f"faults/{fault['id']}"):
                self.ended.add(fault["id"])

    def add_aircraft(self, client, number):
        self._command(client, "flight", "POST", "aircraft", FLIGHT | {"address": f"B0000{number}"})

    def steer_aircraft(self, client, number):
        self._command(client, "manoeuvre", "PATCH", f"aircraft/B0000{number}", {"squawk": f"{next(self._marks):04o}"})

    def remove_aircraft(self, client, number):
        self._command(client, "removal", "DELETE", f"aircraft/B0000{number}")

    def _command(self, client, table, *request):
        if command := self.change(client, *request, refusals=(404, 409)):
            self.commands[table].append(command)

    def put_site(self, client, number):
        place = {"lat": 39, "lon": -99 + number / 50, "range_nmi": 4, "elevation_ft": next(self._marks)}
        self._change_site(client, "PUT", "ABC"[number], place | {"type": "atcrbs"})

    def patch_site(self, client, number):
        self._change_site(client, "PATCH", "ABC"[number], {"range_error_ft": 10 + next(self._marks) / 10})

    def delete_site(self, client, number):
        self._change_site(client, "DELETE", "AC"[number % 2], None)  # B stays, and would take A's code if it could

    def _change_site(self, client, method, site, keys):
        if version := self.change(client, method, f"sites/{site}?accept_gaps=true", keys, refusals=(404,)):
            self.site_changes.append((version, method, site, keys))

    # Nothing in the answers puts two changes to one facility in order, so each client has a facility of its own.

    def put_facility(self, client, _):
        if facility := self.change(client, "PUT", f"facilities/F{client}", {"ceiling_ft": next(self._marks)}):
            self.ceilings[facility["id"]] = facility["ceiling_ft"]

    def delete_facility(self, client, _):
        if self.change(client, "DELETE", f"facilities/F{client}", refusals=(404,)):
            del self.ceilings[f"F{client}"]
            self.revoked.update(key["id"] for owner, key in self.keys.copy() if owner == f"F{client}")

    def make_key(self, client, number):
        owner = f"F{client}" if number else "SHARED"
        if key := self.change(client, "POST", f"facilities/{owner}/keys", refusals=(404,)):
            self.keys.append((owner, key))

    def revoke_key(self, client, number):
        if self.keys:
            owner, key = self.keys[-1 - number % len(self.keys)]
            if self.change(client, "DELETE", f"facilities/{owner}/keys/{key['id']}"):
                self.revoked.add(key["id"])

    def check(self):
        self._check_faults()
        self._check_aircraft()
        self._check_sites()
        self._check_facilities()

    def _check_faults(self):
        listed = self.read("faults")["faults"]
        assert sorted(each["id"] for each in self.faults) == [each["id"] for each in listed]
        assert {each["id"] for each in listed if each["state"] == "ended"} == self.ended
        assert all(each in listed for each in self.faults if each["id"] not in self.ended)

    def _check_aircraft(self):
        saved = tomllib.loads(self.clients[0].get("/v1/scenario").raise_for_status().text)
        for table, commands in self.commands.items():
            logged = [each for each in saved.get(table, ()) if each.get("unplanned")]
            assert sorted(map(_gist, logged)) == sorted(map(_gist, commands))
        aloft = Counter(["A00001", *(each["address"] for each in self.commands["flight"])])
        aloft.subtract(each["address"] for each in self.commands["removal"])
        assert Counter(each["address"] for each in self.read("truth")["aircraft"]) == aloft

    def _check_sites(self):
        """In the order of their versions, each change must have been made to the result of the one before."""
        changes = sorted(self.site_changes, key=lambda change: change[0]["version"])
        assert len({version["version"] for version, *_ in changes}) == len(changes)
        sites, defaults = {each["id"]: each for each in self.first_sites}, self.first_sites[0]
        for version, method, site, keys in changes:
            if method == "DELETE":
                del sites[site]
            else:
                sites[site] = (sites[site] if method == "PATCH" else defaults) | keys | {"id": site}
            assert version["sites"] == list(sites.values())
        assert self.read("maps/active")["sites"] == list(sites.values())
        codes = {each["id"]: each["sic"] for each in self.read("sensors")["sensors"]}
        self.codes = codes | self.codes
        assert codes == {site: self.codes[site] for site in sites}
        assert len(set(self.codes.values())) == len(self.codes)

    def _check_facilities(self):
        assert {each["id"]: each["ceiling_ft"] for each in self.read("facilities")["facilities"]} == self.ceilings
        assert len({key["id"] for _, key in self.keys}) == len(self.keys)
        listed = [key for name in self.ceilings for key in self.read(f"facilities/{name}/keys")["keys"]]
        assert {key["id"] for key in listed if not key["revoked"]} == {key["id"] for _, key in self.keys} - self.revoked
        for _, key in self.keys[-4:]:
            status = self.clients[0].get("/v1/clock", headers={"Authorization": f"Bearer {key['key']}"}).status_code
            assert status == (401 if key["id"] in self.revoked else 200)


def _gist(command):
    return command["at_s"], command["address"], command.get("squawk", "1200")


def scripts(changes, longest):
    script = st.lists(st.tuples(st.sampled_from(changes), st.integers(0, 2)), min_size=longest // 2, max_size=longest)
    return st.lists(script, min_size=CLIENTS, max_size=CLIENTS)


class Clients(RuleBasedStateMachine):
    """Puts a failure in a list. If it were raised, Hypothesis would replay it on a network that has moved on."""

    def __init__(self, model, failures):
        super().__init__()
        self.model, self.failures = model, failures

    @rule(scripts=st.one_of(scripts(changes, 2 if kind == "sites" else 6) for kind, changes in KINDS.items()))
    def contend_for_one_kind_of_thing(self, scripts):
        self._run_together(scripts)

    @rule(scripts=scripts([change for changes in KINDS.values() for change in changes], 6))
    def change_anything(self, scripts):
        self._run_together(scripts)

    @invariant()
    def whatever_was_acknowledged_holds(self):
        self._try(self.model.check)

    def _run_together(self, scripts):
        start = Barrier(CLIENTS)

        def run(client):
            start.wait()
            for change, number in scripts[client]:
                getattr(self.model, change)(client, number)

        with ThreadPoolExecutor(CLIENTS) as pool:
            self._try(lambda: list(pool.map(run, range(CLIENTS))))

    def _try(self, action):
        if not self.failures:
            try:
                action()
            except Exception as error:
                self.failures.append(error)


@pytest.fixture
def network(tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO)
    with LiveNetwork(tmp_path, "s.toml") as network:
        yield network


def restart(network, word):
    network.kill(word)()
    eventually(lambda: network.http.get("/v1/truth", headers=network.key).is_success)


def test_whatever_was_acknowledged_holds_among_several_clients_and_after_the_gateway_is_killed(network):
    model, failures = Model(network), []
    briefly = settings(
        max_examples=5, stateful_step_count=5, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    model.clients[0].put("/v1/all-radar", json={"wanted": True}).raise_for_status()
    for _ in range(2):
        run_state_machine_as_test(lambda: Clients(model, failures), settings=briefly)
        if failures:
            raise failures[0]
        restart(network, "dabs gateway")
        model.check()
    assert "the all-radar request" in model.clients[0].get("/v1/scenario").text
    assert len(model.acknowledged) == 11, "every kind of change should have been acknowledged"
