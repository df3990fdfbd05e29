"""The extent and the repair of one refuted claim."""

import pytest
from findings_support import HEAD, checked, paper, refuted

ORIGIN = "kind = 'stability'; system = 'L'; at = ['0', '0']"
ENTRY = "kind = 'jacobian'; system = 'S'; entry = [1, 1]; printed = '{}'"


@pytest.mark.parametrize(
    ("claim", "extent"),
    [
        ("printed = '(a + b)^2 = a^2 + b^2'", "generic"),
        ("printed = 'a > b'", "generic"),
        ("printed = 'a v > 0'", "edge"),
        ("printed = '(a - b)^2 > 0'", "edge"),
        ("printed = 'a != b'", "edge"),
        ("printed = 'u v (1 - a) > 0'", "generic"),
        ("printed = 'abs(x) > x'", "generic"),
        ("printed = 'a v > 0'; given = ['v = 0']", "generic"),
        ("printed = 'a > 2'; given = ['a = 2']", "generic"),
        ("printed = 'x^2 > 0'; given = ['x^2 + y^2 = 1', 'x = y - 1']", "generic"),
        ("printed = '(x - 1)^2 > 0'; given = ['a x = b']", "edge"),
        ("printed = 'x >= 0'; iff = 'a x > 0'", "edge"),
        ("printed = 'x^2 + 1 > 0'; iff = 'x != 0'", "edge"),
        ("printed = 'x = 2 a'; iff = 'x = a'", "generic"),
        ("kind = 'exists'; printed = 'a + v < 0'", "generic"),
        ("kind = 'roots'; of = 'x^2 - v'; in = 'x'; count = 2", "edge"),
        ("kind = 'roots'; of = 'x^2 - m'; in = 'x'; count = 2", "generic"),
        (f"{ORIGIN}; is = 'attractor'; given = ['m >= 0']", "edge"),
        (f"{ORIGIN}; is = 'attractor'", "generic"),
    ],
)
def test_extent(claim, extent):
    assert refuted(claim).extent == extent


@pytest.mark.parametrize("given", ["x y = 0", "x^2 y^2 <= 0"])
def test_a_whole_branch_of_the_hypotheses_is_no_edge_case(given):
    assert refuted(f"printed = 'x^2 > 0'; given = ['{given}']").extent != "edge"


def test_a_derivative_that_jumps_at_one_exponent_is_not_generic():
    head = HEAD + "[system.P]\nu = 'u^a'\n"
    claim = "kind = 'jacobian'; system = 'P'; at = ['0']; printed = '0'; given = ['a >= 1']"
    assert refuted(claim, head).extent != "generic"


@pytest.mark.parametrize(
    ("printed", "says"),
    [
        ("1 + 2u - a b v/(u + b)^2", "the sign of the second term"),
        ("1 - 3u - a b v/(u + b)^2", "2 in place of 3 in the second term"),
        ("1 - 2u - a b v/(u + b)^3", "the exponent of (u + b) in the third term: 2, not 3"),
        ("1 - 2v - a b v/(u + b)^2", "u in place of v in the second term"),
        ("1 - 2u - a b c v/(u + b)^2", "an extra factor c in the third term"),
        ("1 - 2u - a v/(u + b)^2", "a missing factor b"),
        ("1 - a b v/(u + b)^2", "a missing term -2*u"),
        ("1 - 2u", "a missing term -a*b*v/"),
        ("1 - 2u + c - a b v/(u + b)^2", "the third term is extra"),
        ("1 - 2(u - a b v/(u + b)^2)", "a misplaced bracket"),
        ("1 - 2u - a b v/(u - b)^2", "the sign of the second term in the bracket"),
    ],
)
def test_a_slip_is_named_and_its_repair_is_proved_when_read_back(printed, says):
    repair = refuted(ENTRY.format(printed)).repair
    assert repair.says.startswith(says)
    assert repair.new is None or repair.new.lstrip("-") in repair.formula
    assert checked(paper(ENTRY.format(repair.formula)).claims[0].assertion).verdict == "proved"


@pytest.mark.parametrize(
    ("claim", "key", "formula"),
    [
        ("printed = '-a v < 0'", "printed", "-a*v <= 0"),
        ("printed = 'a + v < 0'", "printed", "a + v > 0"),
        ("printed = 'x > 0 or x < 0'", "given", "x != 0"),
        ("printed = 'diff(u^a, u) = a u^a'; given = ['u > 0']", "printed", "diff(u^a, u) = a*u^(a - 1)"),
        ("printed = 'diff(exp(-a x), x) = -a exp(a x)'", "printed", "diff(exp(-a*x), x) = -a*exp(-a*x)"),
        ("printed = 'subs(a/(x + c), x, b) = a/b'", "printed", "subs(a/(x + c), x, b) = a/(b + c)"),
        ("printed = 'sqrt(2) ~= 1.441'", "printed", "sqrt(2) ~= 1.414"),
        (f"{ORIGIN}; is = 'attractor'; given = ['m >= 0']", "given", "m >= 0 and m != 0"),
        (f"{ORIGIN}; is = 'attractor'; given = ['m < 0']", "is", "saddle"),
        (f"{ORIGIN}; is = 'attractor'; iff = 'm < 0'", "iff", "m > 0"),
        (f"{ORIGIN}; is = 'attractor'; iff = 'm > a'", "iff", "m > 0"),
        ("kind = 'roots'; of = 'x^2 - a'; in = 'x'; range = 'x > 0'; count = 2", "count", "1"),
    ],
)
def test_repair(claim, key, formula):
    repair = refuted(claim).repair
    assert (repair.key, repair.formula) == (key, formula)


@pytest.mark.parametrize(
    ("term", "says"),
    [
        ("- 6a b c", "the sign of the tenth term"),
        ("+ 97a b c", "6 in place of 97 in the tenth term"),
        ("+ 6a b^2 c", "the exponent of b in the tenth term"),
        ("+ 6a b u", "c in place of u in the tenth term"),
        ("", "a missing term 6*a*b*c"),
    ],
)
def test_a_slip_is_found_in_a_long_sum(term, says):
    rest = "a^3 + b^3 + c^3 + 3a^2 b + 3a^2 c + 3b^2 a + 3b^2 c + 3c^2 a + 3c^2 b"
    assert says in refuted(f"printed = '(a + b + c)^3 = {rest} {term}'").repair.says


def test_a_slip_in_a_long_bound_is_mended():
    repair = refuted("printed = 'a/b + (c - a/b) exp(-b u) <= a/b + (c - a) exp(-b u)'").repair
    assert (repair.old, repair.new) == ("-a", "-a/b")


def test_a_wrong_equivalence_names_the_direction_that_fails():
    assert refuted(f"{ORIGIN}; is = 'attractor'; iff = 'm > a'").repair.says.startswith('"only if" fails')


def test_each_wrong_entry_of_a_matrix_is_mended():
    repair = refuted("kind = 'jacobian'; system = 'L'; printed = [['m', '1'], ['0', '-b a']]").repair
    assert repair.says == "entry (1, 1): the sign of the whole formula; entry (2, 2): an extra factor b"


def test_the_direction_of_a_hopf_bifurcation_is_corrected():
    head = HEAD + "[system.H]\nx = 'm x - y - x(x^2 + y^2)'\ny = 'x + m y - y(x^2 + y^2)'\n"
    claim = "kind = 'hopf'; system = 'H'; at = ['0', '0']; parameter = 'm'; given = ['m = 0']"
    assert refuted(claim + "; is = 'subcritical'", head).repair.formula == "supercritical"


@pytest.mark.parametrize(
    "claim",
    [
        "printed = 'a + 1 = a + 2'",
        "printed = 'a + b < b + a'",
        "printed = 'a > b'",
        "printed = 'x > 0'; iff = 'x < 0'",
        "kind = 'roots'; of = 'x - m'; in = 'x'; range = 'x > 0'; count = 1",
    ],
)
def test_no_repair_is_trivial(claim):
    assert refuted(claim).repair is None


def test_a_system_that_is_off_by_one_factor_has_a_wrong_time_change():
    claim = "kind = 'transform'; system = 'L'; map = { x = 'x', y = 'y' }; time = '1/a'"
    repair = refuted(claim + "; printed = { x = '(y - m x)/a', y = '-y' }").repair
    assert (repair.key, repair.formula) == ("time", "a")


def test_a_count_of_transcendental_roots_that_fails_only_at_its_threshold_is_an_edge_case():
    claim = "kind = 'roots'; of = 'x^a + b - c'; in = 'x'; range = 'x >= 0'; count = 1; iff = '{}'"
    assert refuted(claim.format("b < c")).extent == "edge"
    assert refuted(claim.format("2b < c")).extent == "generic"


def test_a_second_equilibrium_for_an_open_set_of_parameters_is_no_edge_case():
    head = HEAD + "[system.G]\nu = 'u(1 - u - v)'\nv = 'v(u - c + b v^a)'\n"
    claim = "kind = 'equilibria'; system = 'G'; given = 'a < 1'; region = ['u > 0', 'v > 0']; count = [0, 1]"
    assert refuted(claim, head).extent == "generic"
