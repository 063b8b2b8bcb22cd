"""The supports file, as people and spreadsheets write it."""

from pathlib import Path

import pandas as pd
import pytest

import simqke
from simqke.formats.supports import read_supports

CODE = "ec8:ground=C,ag=0.25"
WANTED = [("A1", 0.0, 0.0, None), ("Pier_2", 60.5, -4.0, CODE), ("3", 1180.0, 2.5, None)]


def read(text, encoding="utf-8"):
    Path("piers.csv").write_bytes(text.encode(encoding))
    return values(read_supports("piers.csv"))


def values(table):
    return [(each.name, each.x, each.y, each.targets[0].code if each.targets else None) for each in table.supports]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        f'name,x_m,y_m,target\nA1,0,0,\nPier 2,60.5,-4,"{CODE}"\n3,1180,2.5\n',
        f"name,x_m,y_m,target\nA1,0,0\nPier 2,60.5,-4,{CODE}\n3,1180,2.5,\n",
        "target,name,x_m,y_m\n,A1,0,0\nec8:ground=C, ag=0.25,Pier 2,60.5,-4\n,3,1180,2.5\n",
        f"Viadotto è\r\nName;X (m);Y [m];Target\r\nA1;0;0;\r\n;;;\r\nPier 2;60,5;-4;{CODE}\r\n3;1.180,0;2,5;\r\n",
        f'name,x_m,y_m,target\nA1,0,0,\nPier 2,"60,5",-4,"{CODE}"\n3,1180,"2,5"\n',
        f"name\tx_m\ty_m\ttarget\tnote\nA1\t0\t0\t\twest\n# the river\nPier 2\t60.5\t-4\t{CODE}\n3\t1.18e3\t2.5\n",
        f'# name  x (m)  y_m  target\n  A1  0  0\n  "Pier 2"  60,5  -4  {CODE}\n  3  1180  2,5\n',
        f',name,x_m,y_m,target\n0,A1,0,0,\n1,Pier 2,60.5,-4,"{CODE}"\n2,3,1180,2.5,\n',
    ],
)
def test_every_spelling_gives_the_same_supports(text, encoding):
    assert read(text, encoding) == WANTED


def test_a_workbook():
    pytest.importorskip("openpyxl")
    pd.DataFrame(WANTED, columns=["name", "x_m", "y_m", "target"]).to_excel("piers.xlsx", index=False, startcol=2)
    assert values(read_supports("piers.xlsx")) == WANTED


def test_a_target_file_is_looked_for_beside_the_supports_file():
    Path("site").mkdir()
    Path("soft.csv").write_text("period_s,sa_g\n0,0.1\n0.1,0.2\n4,0.02\n")
    Path("site/piers.csv").write_text("name,x_m,target\nA,0\nB,50,soft.csv\n")
    with pytest.raises(simqke.InputError, match=r"line 3: .*soft.csv: there is no such file"):
        read_supports("site/piers.csv")
    Path("site/soft.csv").write_text("period_s,sa_g\n0,0.4\n0.1,0.9\n4,0.1\n")
    table = read_supports("site/piers.csv")
    assert table.supports[1].targets[0].peak_acceleration == 0.4
    assert list(map(Path, table.files)) == [Path("site/piers.csv"), Path("site/soft.csv")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x_m\nP1,0\np1,60", "line 3: two supports are called P1 and p1"),
        ("name,x_m\nP 1,0\nP_1,60", "line 3: two supports are called P_1"),
        ("name,x_m\nP1,0\n../P2,60", "line 3: '../P2' cannot be the name"),
        ("name,x_m\nP1,0\n#2,60\nP3,90", "line 3: '#2' cannot be the name"),
        ("name,x_m\nP1,0\n,60", "line 3: a support has no name"),
        ("name,x_m\nP1,0\nh2,60", "line 3: a support cannot be called h2"),
        ("name,x_m\nP1,0\nP_rest,60", "line 3: a support cannot be called P_rest"),
        ("name,x_m\nP1,0\nP2,60,5", "line 3: '5' stands under no heading"),
        ("name,x_m,note\nP1,0\nP2,60,5,river", "line 3: 'river' stands under no heading"),
        ("name,x_m,target\nP1,0\nP2,60,5", "line 3: 5: there is no such file or code"),
        ("name,x_m,target\nP1,0\nP2,60,ec8:ground=C,ag=0,25", "line 3: '25' stands under no heading"),
        ("name,x_m\nP1,0\nP2,nan", "line 3: x_m is 'nan'"),
        ("name,x_m\nP1,0\nP2,60 ft", "line 3: x_m is '60 ft'"),
        ("name,x_m\nP1,0\nP2,1e30", "line 3: support P2 lies at 1e.30 m"),
        ("name,x_m,y_m\nP1,0,3\nP2,60", "line 3: y_m is missing"),
        ("name;x_m\nP1;600\nP2;1,250", "line 3: '1,250' may have a decimal mark or a thousands separator"),
        ("name;x_m\nP1;600\nP2;1.250", "line 3: '1.250' may have"),
        ("name,x_km\nP1,0\nP2,0.06", "line 1: a column is headed 'x_km'"),
        ("name,x_m,taget\nP1,0\nP2,60,soft.csv", "line 1: a column is headed 'taget'"),
        ("name,x_m,x_m\nP1,0,0\nP2,60,70", "line 1: two columns are headed x_m"),
        ("P1,0\nP2,60", "no line has the headings name and x_m"),
        ("P0,-60\nname,x_m\nP1,0\nP2,60", "line 1: this row stands above the headings"),
        ("name,x_m\nP1,0\nP2,60\nTotal,60", "line 4: Total is not a support"),
        ("name,x_m\nP1,0", "there is only one support"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(simqke.InputError, match=message):
        read(text)
