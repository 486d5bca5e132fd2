from fractions import Fraction

import pytest

from reliapoly.errors import InputError
from reliapoly.reading import read_array

SIX = [Fraction(tenths, 10) for tenths in (9, 8, 7, 6, 5, 4)]


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        (".9,.8,.7,.6,.5,.4", (6,)),
        ("p\n0,9\n0,8\n0,7\n0,6\n0,5\n0,4", (6,)),
        ("i,p\n1,.9\n2,.8\n3,.7\n4,.6\n5,.5\n6,.4", (6,)),
        ("i,p\n1.0,.9\n2.0,.8\n3.0,.7\n4.0,.6\n5.0,.5\n6.0,.4", (6,)),
        ("1.000e+00 .9 .8\n2.000e+00 .7 .6\n3.000e+00 .5 .4", (3, 2)),
        ("x;1;2;3\n1,0;0,9;0,8;0,7\n2,0;0,6;0,5;0,4", (2, 3)),
        ("90%,4/5,7e-1\n.6,.5,.4", (2, 3)),
        (".9 .8\n.7 .6\n\n.5 .4", (3, 1, 2)),
        ("Run 7;;;\n;a;b;c\nx;0,9;0,8;0,7\ny;0,6;0,5;0,4", (2, 3)),
        ("title,,,,\n,.9,.8,.7,\n,.6,.5,.4,", (2, 3)),
        (",0,1,2\n0,.9,.8,.7\n1,.6,.5,.4", (2, 3)),
        (",a,b,c\n0,.9,.8,.7\n1,.6,.5,.4", (2, 3)),
        ("1,2,3\n.9,.8,.7\n.6,.5,.4", (2, 3)),
        ("Table 1\n.9 .8\n.7 .6\n.5 .4", (3, 2)),
        ("Chances in 2020\n  1 2 3\n1 .9 .8 .7\n2 .6 .5 .4", (2, 3)),
        (r"\begin{pmatrix} .9 & .8 & .7 \\ .6 & .5 & .4 \end{pmatrix}", (2, 3)),
    ],
)
def test_values_come_in_row_major_order(text, shape):
    assert read_array(text.encode(), shape) == SIX


def test_zeros_and_ones_are_values():
    assert read_array(b"0,1\n1,0", (2, 2)) == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("text", "shape", "message"),
    [
        (".9,.8,.7\n.6,.5,.4", (3, 2), "2 rows of 3.*3 × 2 lattice needs 3 rows of 2; exchange"),
        (".9,.8\n.7,.6", (4,), "2 rows of 2.*one row or one column of 4"),
        (".9,.8\n.7,.6\n.5,.4", (2, 2), "3 rows of 2, from line 1, column 1 to line 3, column 2"),
        ("0,1\n.7,.6\n.5,.4", (2, 2), "3 rows of 2"),
        ("x,0.0,1.0\ny,.7,.6\nz,.5,.4", (2, 2), "3 rows of 2"),
        ("p,i\n.9,1\n.8,2\n.7,3", (3,), "one column of labels, on the left"),
        ("1,.9,.8\n1,.7,.6", (2, 2), "2 rows of 3"),
        ("x .9\n.7 .6\n.5 .4", (2, 2), "line 1, column 1 is 'x'"),
        (".9,\n.7,.6", (2, 2), "line 1, column 2 is empty"),
        (".9,.8\n.7,high", (2, 2), "line 2, column 2 is 'high'"),
        (".9 .8\n.7", (2, 2), "line 2, column 1 has 1 cell but.*2 rows of 2"),
        (".9,.8\n.7,.6\nend", (2, 2), "line 3, column 1 is 'end'"),
        ("1,000\t1", (2,), "--decimal"),
        ("a,b", (2,), "no numbers"),
        ("1", (), "at least one"),
    ],
)
def test_a_misfit_names_the_place_and_the_shapes(text, shape, message):
    with pytest.raises(InputError, match=message):
        read_array(text.encode(), shape)
