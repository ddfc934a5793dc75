import io
import pickle

from simulation.scenario.scenario import load_scenario


class Inventory(pickle.Unpickler):
    """Notes the module of every class that it loads."""

    def __init__(self, data):
        super().__init__(io.BytesIO(data))
        self.modules = set()

    def find_class(self, module, name):
        self.modules.add(module)
        return super().find_class(module, name)


def test_a_sites_config_can_be_pickled_and_holds_nothing_of_the_airspace():
    scenario = load_scenario("planned-failover")
    config = scenario.site_config(scenario.sites[0])
    copy = (inventory := Inventory(pickle.dumps(config))).load()
    assert "simulation.site.config" in inventory.modules
    assert [each for each in inventory.modules if each.startswith(("airspace", "simulation.scenario"))] == []
    assert (copy.antenna, copy.adaptation, copy.ipc) == (config.antenna, config.adaptation, config.ipc)
    assert copy.schedule.planning.planner(scenario.sites[::-1]).cycle(None) == scenario.planner(scenario.sites).cycle(
        None
    )
