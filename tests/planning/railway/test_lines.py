from planning.railway.lines import line_names
from tests.railways import trip


def names(**ways):
    return line_names(trip(line, way, "08:00", line=line) for line, way in ways.items())


def test_the_two_directions_of_a_line_share_its_name():
    assert names(Red_N="ABC", Red_S="CBA") == {"Red_N": "Red", "Red_S": "Red"}


def test_lines_with_a_common_stem_but_other_ends_keep_their_names():
    assert names(RE_1="ABC", RE_2="CBX") == {"RE_1": "RE_1", "RE_2": "RE_2"}
