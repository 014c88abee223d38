from soak import soak


def test_an_hour_through_the_graph_loses_nothing_and_memory_stays_flat(tmp_path):
    result = soak(tmp_path, seconds=3600, settled_s=1200)
    assert result.lost == 0
    assert len(result.memory_mb) == 9
    assert {name: each for name, each in result.memory_mb.items() if max(each) > 1.25 * each[0]} == {}
