import pytest

from fog_ros.cli.main import main


@pytest.mark.parametrize("command", ["analyze", "replay", "demo"])
@pytest.mark.parametrize("setting", ["freezing.model_file", "template.template_file"])
def test_a_mistyped_file_costs_no_earlier_result(demo_recording, tmp_path, capsys, command, setting):
    earlier = [tmp_path / "episodes.csv", tmp_path / "bag" / "metadata.yaml"]
    (tmp_path / "bag").mkdir()
    for path in earlier:
        path.write_text("earlier")
    inputs = [] if command == "demo" else [str(demo_recording)]
    assert main([command, *inputs, "--out", str(tmp_path), "--overwrite", "--set", f"{setting}=absent"]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert "absent" in message
    assert {path: path.read_text() for path in tmp_path.rglob("*.*")} == dict.fromkeys(earlier, "earlier")


@pytest.mark.parametrize("port", ["99999", "-1", "http"])
def test_a_bad_port_is_refused_before_anything_is_written(tmp_path, capsys, port):
    with pytest.raises(SystemExit, match="2"):
        main(["demo", "--out", str(tmp_path / "out"), "--view", "--port", port])
    assert "from 0 to 65535" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("flags", [["--site", "site.yaml"], ["--host", "gateway"], ["--installation"]])
def test_doctor_does_not_pass_over_a_flag_that_it_cannot_use(demo_recording, capsys, flags):
    assert main(["doctor", str(demo_recording), *flags]) == 2
    assert "not for a recording" in capsys.readouterr().err
