"""The words, in English and Spanish, by which prose says what a formula is.

They are matched against prose in lower case and without accents, where `$` stands for a formula.
"""

import re

_EQUILIBRIUM = (
    r"(?:equilibri\w*|(?:fixed|critical|stationary|singular|rest) points?|steady[\s-]states?"
    r"|puntos? (?:fijo|critico|singular|estacionario)\w*|singularidad\w*|estados? estacionarios?)"
)


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", r"\s+"), re.S)


JACOBIAN = _words(
    r"jacobi|variational matri|matriz variacional|(?:community|stability) matri|matriz (?:de )?comuni"
)
OTHER_MATRIX = _words(
    r"generation|generacion|compound|compuesta|transpose|transpuesta|invers[ea]\b|hessian|jordan|diffus"
)
TRANSFORMED = _words(
    r"\b(?:row|column)[\s-](?:op|red|transf)|element(?:ary|al)|echelon|escalon|gauss|similar to|semejante"
    r"|sub-?matri|reorder|reorden|rearrang"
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
ONE_CASE = _words(r"\b(?:iff?|si|when|cuando)[\s,]*$")
IFF = _words(r"^[\s,]*(?:iff|if and only if|si,? y solo si)[\s,]*$")
WHERE = _words(r"\b(?:where|donde|with|con|here|aqui|siendo|in which|en la que|being)\b")
THEN = _words(r"\b(?:then|entonces|hence|thus|therefore|luego|tanto|so|asi)\b")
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
