"""What a refutation shows besides its verdict."""

from fractions import Fraction

from findings_support import HEAD, checked, paper, refuted


def test_a_strict_inequality_is_refuted_strictly_where_it_can_be():
    witness = refuted("printed = 'a < b'").witness
    assert Fraction(witness["a"]) > Fraction(witness["b"])


def test_a_correction_keeps_the_name_of_a_coordinate():
    head = HEAD + "[define]\nw = '(a + sqrt(a^2 + 4 b c))/(2 c)'\n"
    result = refuted("printed = 'subs(x^3 + m x, x, w) = w^3 - m w'", head)
    assert result.correction.endswith("= w*(w^2 + m)")
    assert (
        checked(paper(f"printed = '{result.correction}'", head=head).claims[0].assertion).verdict == "proved"
    )


def test_nothing_is_said_of_the_type_of_a_point_that_is_no_equilibrium():
    result = refuted("kind = 'stability'; system = 'L'; at = ['0', '1']; is = 'repeller'")
    assert result.reason == "The point is not an equilibrium."
    assert [part.verdict for part in result.parts] == ["refuted", "unchecked"]


def test_a_corrected_system_reads_back_in_whatever_order_it_was_printed():
    claim = "kind = 'transform'; system = 'L'; map = { x = '2u', y = 'v' }; printed = "
    column = refuted(claim + "{ v = 'a v', u = 'm u' }").correction
    assert checked(paper(f"{claim}'{column}'").claims[0].assertion).verdict == "proved"
