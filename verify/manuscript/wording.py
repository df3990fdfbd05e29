"""The words, in English and Spanish, by which prose says what a formula is.

They are matched against prose in lower case and without accents, where `$` stands for a formula.
"""

import re

_EQUILIBRIUM = (
    r"(?:equilibri\w*|(?:fixed|critical|stationary|singular|rest) points?|steady[\s-]states?|\bdfe\b"
    r"|puntos? (?:fijo|critico|singular|estacionario)\w*|singularidad\w*|estados? estacionarios?)"
)


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", r"\s+"), re.S)


JACOBIAN = _words(
    r"jacobi|lineari[sz](?:ation|ed) matri|variational matri|matriz variacional"
    r"|(?:community|stability) matri|matriz (?:de )?comuni"
)
OTHER_MATRIX = _words(
    r"generation|generacion|compound|compuesta|transpose|transpuesta|invers[ea]\b|hessian|jordan|diffus"
)
TRANSFORMED = _words(
    r"\b(?:row|column)[\s-](?:op|red|transf)|element(?:ary|al)|echelon|escalon|gauss|similar to|semejante"
    r"|sub-?matri|reorder|reorden|rearrang|derivative of the jacobi"
    r"|new infection|transition|nuevas infecc|change of (?:variable|coord)|cambio de (?:variable|coord)"
    r"|jacobian[ao]? (?:matrix )?(?:of|de|del) (?:\w+ )?(?:transforma|diffeo|difeo|substitution)"
)
_STATE = (
    r"(?:(?:the|any|la|el|los|las) )?"
    r"(?:disease|infect|virus|predator|prey|tumou?r|pathogen|parasit|enfermedad|depredador|presa|loss|perdida)"
)
ALTERED = _words(
    rf"\b(?:absence of|ausencia de|without|neglecting|ignoring|despreciando) (?!\s|{_STATE})"
    r"|\b(?:replacing|reemplazando|per[\s-]capita|logarithmic|logaritmic|polar|time[\s-]revers)"
    r"|\b(?:new|rescaled|scaled|transformed|nuevas) (?:variables|coord)"
)
"""The prose turns to a variant of the system that it does not print. An absent species is only a point."""
AT_THRESHOLD = _words(
    r"\b(?:at|en) (?:the|this|a|el|la|este) (?:hopf|bifurca|threshold|umbral|critical value|valor critico)"
)
OTHER_VECTOR = _words(r"eigenvec|vector(?:es)? propio|autovector|initial|inicial")
LINEARISED = _words(
    r"lineari[sz]ed|linealizad|lineari[sz]ation|linealizacion|linear approximation|variational eq"
)
EQUILIBRIUM = _words(_EQUILIBRIUM)
LISTS_EQUILIBRIA = _words(
    rf"(?:{_EQUILIBRIUM}[^;]{{0,120}}?(?:\b(?:are|is|son|es(?! decir)|namely|given by|dad[oa]s? por)\b|:)"
    rf"|\b(?:has|have|admits|possesses|are|tiene|posee|admite|existen?|hay)\b"
    rf"(?: [\w-]+){{0,3}} {_EQUILIBRIUM})"
    r"(?:[\s,;:]*(?:\$|\b(?:and|y|e|at|en|the|el|points?|puntos?|orig[ie]n|located|if|si|when|cuando)\b))*"
    r"[\s,;:]*$"
)
"""The prose announces a list of equilibria, and has not yet turned to anything else."""
AT_EQUILIBRIUM = _words(rf"\b(?:at|en|around|about|alrededor) (?:[\w-]+ ){{0,4}}{_EQUILIBRIUM}")
EVALUATED = _words(r"\b(?:at|en|evalua\w+)\b.*\bmatri[xz]\b|\bmatri[xz]\b.*\b(?:at|en|evalua\w+)\b")
AT_POINT = _words(r"\b(?:at|en) (?:\w+ ){0,3}\$")
PLACED = _words(rf"\b(?:at|en|there|evalua\w+)\b|{_EQUILIBRIUM}")
MOVES_ORIGIN = _words(r"\b(?:translat|shift|mov[ei]|bring|traslad|llev)\w*\b.*\b(?:to the|al) orig[ie]n")
LANDMARK = _words(r"nullcline|isoclin|vertex|vertice|maxim|minim|tangen|intercept|\baxes\b|\bcorners?\b")
"""Points that a phase portrait names, and that need be no equilibria."""
ORIGIN = _words(r"\borig[ie]n\b")
NEGATION = _words(
    r"\b(?:not|no|neither|ni|never|nunca|cannot|except|excepto|salvo)\b(?![\s-](?:negativ|trivial|lineal))"
)
CONDITIONAL = _words(
    r"\b(?:iff?|si|when(?:ever)?|cuando|provided|siempre que"
    r"|suppos\w+|assum\w+|supon\w+|asum\w+|unless|case|caso)\b"
)
PREMISE = _words(
    rf"(?:{CONDITIONAL.pattern}|\b(?:for|para|at|with|con|under|bajo)\b)(?: (?:that|que))?[\s,]*$"
)
"""The prose ends by announcing a condition."""
DEMAND = _words(
    rf"(?:{CONDITIONAL.pattern}|\b(?:solv(?:e|ing)|set(?:ting)?|requir\w+|needs?|impos\w+|choos\w+|tak(?:e|ing)|such"
    r"|conditions?|resolv\w+|requiere|tal|condicion(?:es)?)\b)(?: (?:that|que|is|es|we have))?[\s,:]*$"
)
"""The prose ends by announcing an equation that is asked to hold, and is not found to."""
NAMES_INVARIANT = _words(
    r"(?:^|[,;$]|\b(?:and|so|y|then|thus|hence)\b|(?=\b(?:whose|with|cuy[ao]|con)\b))\s*"
    r"(?:(?:whose|its|with|has|the|cuy[ao]|con|su|la|el) )?(?:(?P<trace>trace|traza)|determinante?)"
    r"(?: (?:is|equals|es))?[\s:]*$"
)
UNIQUE = _words(rf"\b(?:unique|only|single|unico) {_EQUILIBRIUM}")
SUPPOSES = _words(
    r"\b(?:let|assum\w+|suppos\w+|fix\w*|sean?|supon\w+|asum\w+|fij\w+)(?: (?:now|that|que))*[\s,]*$"
)
ON_A_CURVE = _words(
    r"\b(?:on|along|sobre) (?:the|this|that|a|la|el|esta) (?:\S+ )?"
    r"(?:line|curve|nullcline|isoclin|boundary|axis|plane|circle|segment|manifold|recta|curva|frontera|eje)"
)
TIME_SCALE = _words(r"time[\s-]?scale|(?:fast|slow) time|escala de tiempo|tiempo (?:rapido|lento)")
ONE_CASE = _words(r"\b(?:iff?|si|when|cuando)[\s,]*$")
IFF = _words(r"^[\s,]*(?:iff|if and only if|si,? y solo si)[\s,]*$")
ENDS_IN_IFF = _words(r"\b(?:iff|only if|solo si)[\s,]*$")
BARE_EQUATION = _words(r"\bd\w/dt\s*=")
"""A differential equation typed without delimiters."""
WHERE = _words(r"\b(?:where|donde|with|con|here|aqui|siendo|in which|en la que|being)\b")
THEN = _words(r"\b(?:then|entonces|hence|thus|therefore|luego|tanto|so|asi)\b")
CONCLUDES = _words(rf"{THEN.pattern}|\b(?:adding|summing|sumando|gives?|yields?|get|obtain)\b")
REFERENCE = _words(
    r"\b(?:system|model|sistema|modelo|equation|ecuacion|eq|of|de|del)e?s?\.?\s*"
    r"\(*(\d[\d.]*\d|\d|(?<=\()[^()$]+(?=\)))"
)
CONSTANT = _words(
    r"(?<!\bnot.)(?<!\bnon.)(?<!\bno.es.)\bconstante?\b(?! (?:rate|inflow|recruit|birth|immigr))"
)
POPULATIONS = _words(
    r"populat|poblaci|predat|depreda|\bprey\b|\bpresas?\b|species|especies|epidemi|infect|concentra|biomas"
    r"|pesca|fisher|harvest|competi|disease|enfermedad"
)
