"""What the headers of records say of their direction, quantity and unit."""

from pathlib import Path

import numpy as np
import pytest

import simqke

DATA = Path(__file__).parents[1] / "data" / "records"
TIMES = np.arange(100) / 100
MOTION = (0.2 * np.sin(2 * np.pi * 5 * TIMES)).round(5)


def table(header, *columns, name="a.txt", between=" "):
    Path(name).write_text(header + "\n" + "\n".join(between.join(map(str, row)) for row in zip(*columns, strict=True)))
    return name


def summary(path):
    records = simqke.read_records(path)
    return [(each.acceleration.size, each.time_step, each.pga, each.context.provenance.component) for each in records]


def test_geonet_v1a():
    assert summary(DATA / "geonet.V1A") == [(200, 0.02, 500, "H1"), (200, 0.02, 400, "H2"), (200, 0.02, 200, "V")]
    Path("a.V1A").write_text((DATA / "geonet.V1A").read_text().replace("units of 1.00", "units of 0.10"))
    assert simqke.read_record("a.V1A", column=1).pga == pytest.approx(50)


def test_the_channel_of_a_cosmos_file():
    record = simqke.read_record(DATA / "cosmos_vertical.V2c")
    assert "component HNZ (vertical)" in record.context.understood
    Path("a.V2c").write_text((DATA / "cosmos_vertical.V2c").read_text().replace("HNZ", "HNE"))
    assert not simqke.read_record("a.V2c").context.provenance.is_vertical


def test_three_components():
    assert summary(DATA / "three_components.txt") == [
        (200, 0.02, 80, "H1"),
        (200, 0.02, 90, "H2"),
        (200, 0.02, 50, "V"),
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Components: UD, NS, EW",
        "channels = HNZ/HNE/HNN",
        "Component order: Up 90 360",
        "# columns: time, U-D, N-S, E-W",
        "Ch1: Z\nCh2: N\nCh3: E",
        "Directions: vertical, north and east",
    ],
)
def test_components_listed_in_the_header(header):
    record = simqke.read_record(table(f"{header}\nunits: g", TIMES, MOTION / 2, MOTION, -MOTION), column=2)
    assert (record.pga, record.context.provenance.is_vertical) == (0.1, True)
    assert not simqke.read_record("a.txt", column=3).context.provenance.is_vertical


@pytest.mark.parametrize(
    ("header", "is_vertical"),
    [
        *(
            (f"t (s),{heading}", True)
            for heading in ("U/D (g)", "acc_UD", "Acc (UD)", "Z-axis [g]", "Kobe vertical (g)")
        ),
        *((title, True) for title in ("Vertical component", "Kobe 1995, KJMA, UP", "Station 4 comp Z", "Channel: HNZ")),
        *(
            (title, False)
            for title in ("Scaled up", "Vertical array, NS", "Horizontal and vertical motions", "t,Acc (g)")
        ),
    ],
)
def test_spellings_of_the_vertical(header, is_vertical):
    assert simqke.read_record(table(header, TIMES, MOTION, between=",")).context.provenance.is_vertical == is_vertical


@pytest.mark.parametrize(("name", "is_vertical"), [("kobe_UD.txt", True), ("scaled_up.txt", False), ("mud.txt", False)])
def test_the_vertical_in_a_file_name(name, is_vertical):
    assert simqke.read_record(table("", TIMES, MOTION, name=name)).context.provenance.is_vertical == is_vertical


def test_the_response_of_a_joint_is_refused():
    with pytest.raises(simqke.InputError, match="holds displacement"):
        simqke.read_record(DATA / "joint_displacement.txt")
    for title in (
        "Node 12 relative velocity",
        "Roof displacement",
        "El Centro 1940 NS velocity",
        "Run 3: displacement in X",
    ):
        with pytest.raises(simqke.InputError, match=r"not ground acceleration|does not hold ground"):
            simqke.read_record(table(title, TIMES, MOTION), units="g")


def test_the_unit_of_a_stated_peak():
    record = simqke.read_record(DATA / "peak_line_unit.acc")
    assert (record.acceleration.size, record.time_step, record.pga, record.unit.name) == (200, 0.02, 0.1, "g")
    assert simqke.read_record(table("PGA = 0.20 m/s2", TIMES, MOTION)).unit.name == "m/s2"
    assert not simqke.read_record(table("PGA (g): 0.0204", TIMES, MOTION)).unit.known
