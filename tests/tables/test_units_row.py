from bench.tables import Column, read_table
from tests.support import write


def test_dashes_in_a_line_of_units_stand_for_no_unit(tmp_path):
    path = write(tmp_path / "table.csv", "stage,gain,note,voltage\n-,-,-,V\ncurve,2,none,0.5\n")
    table = read_table(path, [Column("stage", None), Column("voltage", "V")])
    assert table.numbers("voltage").tolist() == [0.5]
