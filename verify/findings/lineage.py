"""From which refuted claims each claim is derived, by `uses`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from verify.audit.model import Assertion, Claim
from verify.results import Result

MAX_SUSPECTS = 12
"""Kept for each claim, the nearest first, so that the work is linear in a derivation's length."""


@dataclass(frozen=True)
class Suspect:
    """A refuted claim from which another is derived."""

    claim: Claim
    result: Result
    steps: int = 1
    screened: bool = False
    """Another refuted claim stands between the two, or a proved one that the error is known not to pass."""
    past_proof: bool = False
    """A proved claim stands between the two."""
    built_on: bool = False
    """The suspect prints a system, and a claim between the two is about that system."""


def original(claim: Claim) -> str:
    """The id of the claim that `claim` is a variant of, or its own."""
    return claim.id.removesuffix(f"@{claim.variant}") if claim.variant else claim.id


def premises(claim: Claim, claims: Mapping[str, Claim]) -> list[str]:
    """What a claim uses. Under a variant it uses their readings under that variant, where they have one."""
    ids = [f"{used}@{claim.variant}" if claim.variant else used for used in claim.uses]
    found = [varied if varied in claims else used for varied, used in zip(ids, claim.uses, strict=True)]
    return [used for used in found if used in claims and original(claims[used]) != original(claim)]


def suspects(claims: Mapping[str, Claim], results: Mapping[str, Result]) -> dict[str, Sequence[Suspect]]:
    graph = {name: premises(claim, claims) for name, claim in claims.items()}
    found: dict[str, Sequence[Suspect]] = {}
    for name in _in_order(graph):
        reached = []
        for used in graph[name]:
            verdict = results[used].verdict
            if verdict == "refuted":
                reached.append(Suspect(claims[used], results[used]))
            reached += [
                Suspect(
                    s.claim,
                    s.result,
                    s.steps + 1,
                    s.screened or verdict == "refuted" or (verdict == "proved" and _settles(claims[used], s)),
                    s.past_proof or verdict == "proved",
                    s.built_on or prints_system_of(s.claim.assertion, claims[used].assertion),
                )
                for s in found.get(used, ())
            ]
        nearest: dict[str, Suspect] = {}
        for suspect in sorted(reached, key=lambda s: (s.screened, s.past_proof, s.steps)):
            nearest.setdefault(suspect.claim.id, suspect)
        found[name] = list(nearest.values())[:MAX_SUSPECTS]
    return found


def _settles(step: Claim, suspect: Suspect) -> bool:
    """Whether a step is the right value, at a point, of a general formula that the suspect misprints."""
    ours, theirs = step.assertion, suspect.claim.assertion
    general = theirs.printed and not theirs.at
    return bool(general and ours.printed and ours.at) and ours.system == theirs.system


def prints_system_of(source: Assertion, other: Assertion) -> bool:
    return source.to is not None and other.system is not None and source.to.field == other.system.field


def _in_order(graph: Mapping[str, Sequence[str]]) -> list[str]:
    """Each name after those that it points to. An edge that would close a circle is passed over."""
    order: list[str] = []
    seen: set[str] = set()
    for start in graph:
        stack = [] if start in seen else [(start, iter(graph[start]))]
        seen.add(start)
        while stack:
            name, rest = stack[-1]
            following = next((other for other in rest if other not in seen), None)
            if following is None:
                order.append(stack.pop()[0])
            else:
                seen.add(following)
                stack.append((following, iter(graph.get(following, ()))))
    return order


def roots(sources: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
    """For each error, the root errors behind its direct `sources`. Of a circle, the earliest is the root."""
    found: dict[str, tuple[str, ...]] = {}
    for name in _in_order(dict(reversed(list(sources.items())))):
        settled = (source for source in sources.get(name, ()) if source in found)
        found[name] = tuple(dict.fromkeys(root for s in settled for root in found[s] or (s,)))[:MAX_SUSPECTS]
    return found
