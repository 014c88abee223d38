import pytest

from fog_ros.core.errors import InputError
from fog_ros.evaluation.labelled.labels import read_freezes
from fog_ros.evaluation.labelled.sources import labelled_sources

EAF = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT><TIME_ORDER>
<TIME_SLOT TIME_SLOT_ID="ts1" TIME_VALUE="61500"/><TIME_SLOT TIME_SLOT_ID="ts2" TIME_VALUE="64000"/>
</TIME_ORDER>
<TIER TIER_ID="FOG"><ANNOTATION><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="ts1" TIME_SLOT_REF2="ts2">
<ANNOTATION_VALUE>shuffling</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="Notes"/></ANNOTATION_DOCUMENT>"""


def read(tmp_path, text, tier=None, name="labels.txt", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return [(freeze.start_s, freeze.end_s) for freeze in read_freezes(tmp_path / name, tier)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "onset_s,end_s\n61.5,64\n",
        "onset_s,end_s,detected_s,kind\n61.5,64,62,akinetic\n",
        "Start;End\r\n61,5;64\r\n;\r\n",
        "start_ms,end_ms\n61500,64000",
        "61.5 64\n",
        "start,end,label\n６１．５,64,ＦＯＧ\n",
        "start,end,label\n1,2,turn\n61.5,64,FoG\n70,71,no freeze\n",
        "start,end,label\n1,61.5,0\n61.5,64,1\n",
        "FOG\t\t61.5\t64.0\t2.5\ttrembling\nTask\t\t0.0\t90.0\t90.0\twalk\n",
        "FOG\t\t61500\t64000\t2500\t\n",
        "FOG\t12\t61500\t64000\t2500\t\n",
        "FOG\t7\t61.5\t64.0\t2.5\t\n",
        "Gait\tP01\t00:01:01.500\t61.5\t00:01:04.000\t64.0\t00:00:02.500\t2.5\tfreeze\n",
        '"#file:///a.mp4 -- offset: 0"\n\nFOG\t\t00:01:01.500\t61.5\t61500\t00:01:04.000\t64.0\t64000\tx\n',
        "Begin Time - msec\tEnd Time - msec\tFOG\tTask\n61500\t64000\tshuffling\t\n0\t90000\t\twalk\n",
        "Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\tFOG\n61.5\t64.0\t2.5\tx\n",
        "Begin Time - hh:mm:ss.ms\tEnd Time - hh:mm:ss.ms\tFOG\n00:01:01.500\t00:01:04.000\tx\n",
    ],
)
def test_every_layout_gives_the_same_freeze(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding=encoding) == [(61.5, 64.0)]


def test_an_elan_file_is_read_and_its_empty_tier_has_no_freeze(tmp_path):
    assert read(tmp_path, EAF, name="a.eaf") == [(61.5, 64.0)]
    assert read(tmp_path, EAF, "Notes", name="a.eaf") == []


def test_two_raters_need_a_choice(tmp_path):
    text = "FOG A\t\t1.0\t2.0\t1.0\tx\nFOG B\t\t1.5\t2.0\t0.5\tx\n"
    with pytest.raises(InputError, match=r"--tier.*FOG A, FOG B"):
        read(tmp_path, text)
    assert read(tmp_path, text, "FOG B") == [(1.5, 2.0)]


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("a,b\n1,2\n", "a.csv", "onset_s and end_s"),
        ("onset_s,end_s\n5,4\n", "a.csv", "ends before it starts"),
        ("onset_s,end_s\n5,nan\n", "a.csv", "no start and end time"),
        ("onset_s,end_s\n#N/A,5\n", "a.csv", "no start and end time"),
        ("onset_s,end_s\n5\n", "a.csv", "no start and end time"),
        ("start,end,label\n1,2,turn\n", "a.csv", "no label says"),
        (EAF[:200], "a.eaf", "not a whole ELAN file"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "a.eaf", "entities"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, text, name, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, name=name)


def test_subjects_come_from_the_manifest_the_name_or_the_folder(tmp_path):
    (tmp_path / "manifest.csv").write_text("file,subject\nodd.csv.gz,ann\n")
    names = ["odd.csv.gz", "s4_v9_w01.csv", "S07R02.txt", "11-2.txt", "sub-03_run.csv", "a/w.csv", "b/w.csv"]
    sources = labelled_sources([[tmp_path / name] for name in names], None, None)
    assert [source.subject for source in sources] == ["ann", "s4", "S07", "11", "sub-03", "a", "b"]


def test_one_table_labels_many_recordings_and_a_folder_each_its_own(tmp_path):
    groups, table = [[tmp_path / "p1.csv"], [tmp_path / "p2.csv"]], tmp_path / "all.csv"
    table.write_text("recording,onset_s,end_s\np2.csv,1,2\np2,5,6\n")
    assert [source.freezes_s for source in labelled_sources(groups, table, None)] == [(), ((1, 2), (5, 6))]
    table.write_text("onset_s,end_s\n1,2\n")
    with pytest.raises(InputError, match="column 'recording'"):
        labelled_sources(groups, table, None)
    table.write_text("")
    with pytest.raises(InputError, match="is empty"):
        labelled_sources(groups, table, None)
    (tmp_path / "p1.eaf").write_text(EAF)
    first, second = labelled_sources(groups, tmp_path, None)
    assert first.freezes_s == ((61.5, 64.0),)
    assert "one label file for p2" in second.fault
