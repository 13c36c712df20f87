from dataclasses import replace

import pytest

import caos_core as caos
from benchmarks.networks import NETWORKS


@pytest.mark.parametrize(
    ("name", "decisions", "constraints", "trucks"),
    [
        ("uneven-20", 9, 0, 16),
        ("order-up-to-20", 9, 4, 16),
        ("costly-fleet-20", 9, 0, 8),
        ("scarce-fleet-20", 9, 0, 2),
        ("two-classes-20", 10, 0, 6),
    ],
)
def test_a_generated_network_is_a_valid_scenario(tmp_path, name, decisions, constraints, trucks):
    file = tmp_path / "network.toml"
    file.write_text(replace(NETWORKS[name], spokes=4).toml())
    domain = caos.load(file).domain
    assert (len(domain), len(domain.constraints)) == (decisions, constraints)
    assert domain["truck.count"].max == trucks
